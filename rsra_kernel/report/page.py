"""A result as one web page that needs no network and no other file."""

import base64
from datetime import date
from pathlib import Path

import jinja2

from rsra_kernel import figures
from rsra_kernel.analysis.promises import contrast
from rsra_kernel.figures.style import Chart
from rsra_kernel.files import atomic
from rsra_kernel.inputs.case import Case
from rsra_kernel.report.conclusions import both_ends, conclude
from rsra_kernel.report.listings import listings
from rsra_kernel.results.destinations import free_file
from rsra_kernel.results.result import Result
from rsra_kernel.results.store import require_result
from rsra_kernel.results.summary import summary
from rsra_kernel.words import count, percent

MARK = b'<meta name="generator" content="rsra-workbook">'


def write_report(result: Result, path: str | Path, unlimited: Result | None = None) -> Path:
    """Write a page for a decision-maker: what the plan means for the money and the river.

    Given `unlimited`, the same problem solved with no risk limit or reliability, it also shows what
    they change and cost. An earlier report at `path` is replaced. Any other file there is refused.
    """
    require_result(result)
    path = free_file(path, "an earlier report", _is_report)
    page = report_html(result, unlimited)
    with atomic(path) as scratch:
        scratch.write_bytes(page.encode())
    return path


def report_html(result: Result, unlimited: Result | None = None) -> str:
    """The text of the page."""
    if unlimited is not None:
        _check_comparable(result, unlimited)
    if unlimited is None or unlimited.status != "optimal" or not contrast(result, unlimited):
        unlimited = None
    case = result.problem if isinstance(result.problem, Case) else None
    today = date.today()
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"percent": percent, "count": count, "both_ends": both_ends}
    return pages.get_template("page.html").render(
        result=result,
        about=summary(result),
        case=case,
        compared=contrast(result, unlimited),
        today=today,
        date=f"{today.day} {today:%B %Y}",
        conclusions=conclude(result, unlimited),
        tables=listings(result, unlimited),
        pictures=_pictures(result, unlimited),
        warnings=result.warnings,
    )


def _pictures(result: Result, unlimited: Result | None) -> dict[str, dict[str, str]]:
    charts = {}
    if len(result.plan) or unlimited is not None:
        charts["curves"] = figures.risk_curves(result, unlimited)
    if isinstance(result.problem, Case) and len(result.loads):
        charts["loads"] = figures.loads(result)
    return {name: _picture(chart) for name, chart in charts.items()}


def _picture(chart: Chart) -> dict[str, str]:
    """A figure's title, alt text and image. The title becomes a caption, which can wrap."""
    title = chart.get_suptitle()
    chart.suptitle("")
    chart.set(figheight=chart.get_figheight() - 0.5, dpi=150)
    image = f"data:image/png;base64,{base64.b64encode(chart.png()).decode()}"
    return {"title": title, "alt": chart.alt, "image": image}


def _check_comparable(result: Result, unlimited: Result) -> None:
    if (
        not isinstance(unlimited, Result)
        or unlimited.eta is not None
        or unlimited.program.target_keys != result.program.target_keys
        or summary(unlimited)["case_hash"] != summary(result)["case_hash"]
    ):
        raise ValueError("unlimited: give the same problem, solved with no risk limit.")


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        return MARK in file.read(1000)
