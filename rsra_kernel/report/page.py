"""A result as one web page that needs no network and no other file."""

import base64
from datetime import date
from math import inf
from pathlib import Path

import jinja2

from rsra_kernel.analysis.choosing import contrast
from rsra_kernel.figures import selection
from rsra_kernel.figures.style import Chart
from rsra_kernel.inputs.case import Case
from rsra_kernel.report.conclusions import conclude
from rsra_kernel.report.listings import listings
from rsra_kernel.report.phrases import Phrases, both_ends
from rsra_kernel.results.destinations import free_file
from rsra_kernel.results.result import Result
from rsra_kernel.results.store import require_result
from rsra_kernel.results.summary import summary
from rsra_kernel.support.files import atomic
from rsra_kernel.support.words import count, percent

MARK = b'<meta name="generator" content="rsra-workbook">'
MAP_HEIGHT = 3.7
"""Inches, so that three maps fit on a page."""


def write_report(result: Result, path: str | Path, unlimited: Result | None = None) -> Path:
    """Write a web page for a decision-maker: what the plan means for the money and the river.

    The page needs no network, and prints on about six sheets of A4. Long tables are cut short:
    `export_result` has them whole. It may solve a few times more, for a hold-out test on a record
    of years and for a cost study's cost curve.

    Parameters
    ----------
    result : Result
        From `solve` or `load_result`, with any status.
    path : str or Path
        The file to write. An earlier report there is replaced; any other file is refused.
    unlimited : Result, optional
        The same problem solved with no risk limit or reliability, to show what they change and
        cost. A cost study is compared with today instead.

    Returns
    -------
    Path
        The file written.

    Examples
    --------
    >>> import tempfile
    >>> import rsra_kernel as rk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = rk.write_report(rk.solve(rk.examples.farmer()), f"{folder}/report.html")
    ...     "$108,390" in page.read_text(encoding="utf-8")
    True
    """
    require_result(result)
    path = free_file(path, "an earlier report", _is_report)
    page = report_html(result, unlimited)
    with atomic(path) as scratch:
        scratch.write_bytes(page.encode())
    return path


def report_html(result: Result, unlimited: Result | None = None) -> str:
    """The text of the page that `write_report` writes."""
    if unlimited is not None:
        _check_comparable(result, unlimited)
    if result.cost_study or (unlimited and unlimited.status != "optimal"):
        unlimited = None
    if not (compared := contrast(result, unlimited)):
        unlimited = None
    case = result.problem if isinstance(result.problem, Case) else None
    say, pictures = Phrases(result), _pictures(result, unlimited)
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"percent": percent, "count": count, "chances": both_ends}
    return pages.get_template("page.html").render(
        result=result,
        about=summary(result),
        case=case,
        compared=compared,
        today=date.today(),
        conclusions=conclude(result, unlimited, say),
        tables=listings(result, unlimited, say),
        say=say,
        curve_sought="cost_curve" in selection.offered(result, unlimited),
        large=case is not None and selection.is_large(case),
        pictures=pictures,
        maps=[picture for name, picture in pictures.items() if name.startswith("map_")],
    )


def _pictures(result: Result, unlimited: Result | None) -> dict[str, dict[str, str]]:
    """One figure of the load, the cost curve, the risk curves and the maps, where they apply."""
    offered = selection.offered(result, unlimited)
    by_year = "load_by_year" in offered and (result.cost_study or len(result.program.rows) == 1)
    names = {"load_by_year" if by_year else "loads", "cost_curve", "risk_curve"}
    charts = selection.for_result(result, unlimited, skip=set(offered) - names)
    return {
        name: _picture(chart, MAP_HEIGHT if name.startswith("map_") else inf)
        for name, chart in charts.items()
    }


def _picture(chart: Chart, tallest: float) -> dict[str, str]:
    """A figure's title, alt text and image. The title becomes a caption, which can wrap."""
    title = chart.get_suptitle()
    chart.suptitle("")
    chart.set(figheight=min(chart.get_figheight() - 0.5, tallest), dpi=140)
    image = f"data:image/png;base64,{base64.b64encode(chart.png()).decode()}"
    return {"title": title, "alt": chart.alt, "image": image}


def _check_comparable(result: Result, unlimited: Result) -> None:
    if (
        not isinstance(unlimited, Result)
        or unlimited.eta is not None
        or unlimited.program.target_keys != result.program.target_keys
        or len({getattr(each.problem, "fingerprint", None) for each in (result, unlimited)}) > 1
    ):
        raise ValueError("unlimited: give the same problem, solved with no risk limit.")


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        return MARK in file.read(1000)
