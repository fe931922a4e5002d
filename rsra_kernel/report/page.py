"""A result as one web page that needs no network and no other file."""

import base64
import io
import math
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from rsra_kernel.files import atomic
from rsra_kernel.inputs.case import Case, warnings_for
from rsra_kernel.report import conclusions
from rsra_kernel.results.destinations import free_file
from rsra_kernel.results.result import Result
from rsra_kernel.results.store import require_result
from rsra_kernel.results.summary import summary
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import money, number, percent

MARK = b'<meta name="generator" content="rsra-workbook">'
SOLVER_NAMES = {"highs": "HiGHS", "glpk": "GLPK"}


def write_report(result: Result, path: str | Path, unlimited: Result | None = None) -> Path:
    """Write a page for a decision-maker: recommendation, plan, risk, limits and assumptions.

    Given `unlimited`, the same problem solved with no risk limit, it also shows what the limit
    changes and costs. An earlier report at `path` is replaced. Any other file there is refused.
    """
    require_result(result)
    path = free_file(path, "an earlier report", _is_report)
    page = report_html(result, unlimited)
    with atomic(path) as scratch:
        scratch.write_bytes(page.encode())
    return path


def report_html(result: Result, unlimited: Result | None = None) -> str:
    """The text of the page."""
    about, currency = summary(result), result.program.currency
    case = result.problem if isinstance(result.problem, Case) else None
    if unlimited is not None:
        _check_comparable(result, unlimited)
    if result.eta is None or unlimited is None or unlimited.status != "optimal":
        unlimited = None
    bounds = [bound for bound in LOW_TO_HIGH if bound in result.outcome.y]
    targets, limits = result.targets, result.limits
    if unlimited is not None and len(targets):
        targets = targets.assign(before=unlimited.targets.target, u_before=unlimited.targets.u)

    def amount(value: float) -> str:
        return money(value, currency) if math.isfinite(value) else "no way to cope"

    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"money": amount, "number": number, "percent": percent}
    return pages.get_template("page.html").render(
        about=about,
        case=case,
        program=result.program,
        advice=conclusions.advise(result, unlimited),
        bounds=bounds,
        compared=unlimited is not None,
        zones=[(zone, _rows(rows)) for zone, rows in targets.groupby("zone", sort=False)],
        curves=_curves(result, unlimited),
        scenarios=_rows(result.scenarios.sort_values([f"benefit_{b}" for b in bounds])),
        sectors=_rows(result.sectors),
        allowances=_allowances(result, bounds),
        limits=_rows(limits[(limits.binding | limits.broken) & limits.bound.isin(bounds)]),
        eta=result.eta and conclusions.both_ends(result.eta, currency),
        epsilon=result.epsilon and conclusions.both_ends(result.epsilon),
        method=conclusions.METHODS[result.method],
        method_name=conclusions.METHOD_NAMES[result.method],
        solver_name=SOLVER_NAMES[result.solver],
        slips=[str(slip) for slip in warnings_for(case)] if case else [],
    )


def _check_comparable(result: Result, unlimited: Result) -> None:
    if (
        not isinstance(unlimited, Result)
        or unlimited.eta is not None
        or unlimited.program.target_keys != result.program.target_keys
        or summary(unlimited)["case_hash"] != summary(result)["case_hash"]
    ):
        raise ValueError("unlimited: give the same problem, solved with no risk limit.")


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.to_dict("records")


def _allowances(result: Result, bounds: list[str]) -> list[dict[str, Any]]:
    """For each allowance that is ever used to the full, the chance of that on each bound."""
    if not bounds:
        return []
    loads, p = result.loads, result.program.p
    table = result.program.rows[["limit"]].copy()
    for bound in bounds:
        binding = loads.binding[loads.bound == bound].to_numpy(float)
        table[bound] = (p @ binding.reshape(len(p), len(table))).round(12)
    table = table[table[bounds].any(axis=1)].sort_values("limit")
    return _rows(table.sort_values(bounds, ascending=False, kind="stable"))


def _curves(result: Result, unlimited: Result | None) -> dict[str, str] | None:
    """The risk curves, drawn once for a wide screen and once for a phone."""
    from rsra_kernel.figures.risk import risk_curves  # Matplotlib is slow to import.
    from rsra_kernel.figures.style import styled

    if result.outcome.x is None and unlimited is None:
        return None
    chart = risk_curves(result, unlimited)
    pictures = {"alt": chart.alt, "title": chart.get_suptitle()}
    chart.suptitle("")  # The page has it as a caption, where it can wrap.
    for name, size, columns in (("wide", (8.5, 4.4), 4), ("narrow", (4.2, 4.4), 2)):
        chart.set_size_inches(*size)
        for legend in list(chart.legends):
            legend.remove()
            styled(chart.key)(legend.legend_handles, columns)  # type: ignore[arg-type]
        chart.savefig(png := io.BytesIO(), format="png", dpi=170, metadata={"Software": None})
        pictures[name] = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return pictures


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        return MARK in file.read(1000)
