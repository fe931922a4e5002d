"""The report's figures, each drawn once for a wide screen or paper and once for a phone."""

import base64
import io

from rsra_kernel import figures
from rsra_kernel.figures.style import Chart, styled
from rsra_kernel.inputs.case import Case
from rsra_kernel.results.result import Result

WIDE, NARROW = 8.5, 4.6
"""Inches."""


def illustrations(result: Result, unlimited: Result | None) -> dict[str, dict[str, str]]:
    """By name: a figure's title, its alt text, and its two images as data addresses."""
    pairs = {}
    if len(result.plan) or unlimited is not None:
        pairs["curves"] = [figures.risk_curves(result, unlimited) for _ in range(2)]
    if isinstance(result.problem, Case) and len(result.loads):
        pairs["loads"] = [figures.loads(result, across) for across in (2, 1)]
    return {
        name: {
            "title": wide.get_suptitle(),
            "alt": wide.alt,
            "wide": _image(wide, WIDE, columns=4),
            "narrow": _image(narrow, NARROW, columns=2),
        }
        for name, (wide, narrow) in pairs.items()
    }


def _image(chart: Chart, width: float, columns: int) -> str:
    chart.suptitle("")  # The page has it as a caption, where it can wrap.
    chart.set_size_inches(width, chart.get_figheight() - 0.5)
    styled(chart.key)(chart.keyed, columns)
    chart.savefig(png := io.BytesIO(), format="png", dpi=170, metadata={"Software": None})
    return f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
