"""What all figures share: colours, fonts, titles, alt text, and names that stay plain text."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.words import SYMBOLS, magnitude, number, percent

COLOUR = {OPTIMISTIC: "#0072B2", PESSIMISTIC: "#D55E00"}
"""Okabe and Ito's blue and vermilion. They mean these two things and nothing else."""
SIGN = {OPTIMISTIC: "⁺", PESSIMISTIC: "⁻"}
F = {PESSIMISTIC: "f_minus", OPTIMISTIC: "f_plus"}
INK, GREY, PALE = "#222222", "#777777", "#E4E4E4"
GROUPS = ("#117733", "#88CCEE", "#DDCC77", "#882255", "#332288", "#44AA99", "#CC6677", "#999933")
"""From Paul Tol's muted scheme, for sectors, activities and plans."""
BAND = "#B9A8C9"
"""What lies between the two bounds."""
WIDTH = 8.5

CJK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans SC",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "SimHei",
    "WenQuanYi Zen Hei",
    "WenQuanYi Micro Hei",
    "Noto Sans CJK JP",
    "Arial Unicode MS",
    "Droid Sans Fallback",
)
FONT_HINT = (
    "Some names have characters that no installed font can draw, so figures show boxes. For "
    "Chinese, install Noto Sans CJK (Debian, Ubuntu: `sudo apt-get install fonts-noto-cjk`), "
    "delete the files `fontlist-*.json` in `matplotlib.get_cachedir()`, and run again."
)


@cache
def _settings() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": ["DejaVu Sans", *[name for name in CJK_FONTS if name in installed][:1]],
        "font.size": 9.5,
        "text.parse_math": False,
        "text.usetex": False,
        "text.color": INK,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": GREY,
        "axes.axisbelow": True,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "grid.color": "#EEEEEE",
        "legend.frameon": False,
        "savefig.dpi": 110,
        "savefig.facecolor": "white",
    }


@cache
def _hint_at_fonts() -> None:
    warnings.warn(FONT_HINT, stacklevel=4)


class Chart(Figure):
    """A figure that shows itself in a notebook, with `alt` as its description."""

    alt = ""
    keyed: Sequence[Any] = ()
    """What the legend explains."""

    def __init__(self, height: float = 4.2) -> None:
        super().__init__(figsize=(WIDTH, height), layout="constrained")

    def headline(self, title: str, description: str) -> "Chart":
        """Set a title that says what to see, and alt text that adds what is drawn."""
        lines = len(textwrap.wrap(title, 88))
        width = min(88, len(title) // lines + 12)  # so that no word is left alone on a line
        self.suptitle(
            textwrap.fill(title, width, break_on_hyphens=False),
            x=0.01,
            ha="left",
            size=11,
            weight="bold",
        )
        self.alt = f"{title}. {description}"
        return self

    def key(self, handles: Sequence[Any], columns: int = 4) -> None:
        """A legend below the axes, in place of any that is there."""
        self.keyed = handles
        self.legends.clear()
        labels = [short(handle.get_label(), 48) for handle in handles]
        legend = self.legend(
            handles, [" "] * len(labels), loc="outside lower center", ncols=columns
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)  # given directly, a label that starts with "_" would be dropped

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        """Save in the house style. Missing glyphs give one hint, not a warning each."""
        with mpl.rc_context(_settings()), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            super().savefig(*args, **kwargs)
        for warning in caught:
            if "missing from" in str(warning.message):
                _hint_at_fonts()
            else:
                warnings.warn(warning.message, stacklevel=2)

    def png(self) -> bytes:
        """The figure as a PNG file's contents."""
        self.savefig(buffer := io.BytesIO(), format="png", metadata={"Software": None})
        return buffer.getvalue()

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"image/png": self.png(), "text/plain": self.alt}, {"image/png": {"alt": self.alt}}


P = ParamSpec("P")
Drawn = TypeVar("Drawn")


def styled(draw: Callable[P, Drawn]) -> Callable[P, Drawn]:
    """Draw in the house style, without touching the user's own Matplotlib settings."""

    @wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> Drawn:
        with mpl.rc_context(_settings()):
            return draw(*args, **kwargs)

    return wrapper


def blank(title: str) -> Chart:
    """What stands in for a figure when there is nothing to draw."""
    return Chart(0.6).headline(title, "The figure is empty.")


def group(n: int) -> dict[str, Any]:
    """The colour and marker of the nth of several lines. Either alone tells them apart."""
    return {"color": GROUPS[n % len(GROUPS)], "marker": "osD^vP*Xh"[n % 9]}


def reach(values: np.ndarray) -> tuple[float, float]:
    """The ends of an axis that holds the finite `values` with a margin."""
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    margin = 0.05 * (np.ptp(values) or abs(values[0]) or 1)
    return values.min() - margin, values.max() + margin


def short(name: object, width: int = 26) -> str:
    """A name cut to fit an axis."""
    name = str(name)
    return name if len(name) <= width else f"{name[: width - 1]}…"


def amount_axis(axis: Any, label: str, values: Any, unit: str = "") -> None:
    """Label an axis of money or load in its natural magnitude: "Benefit (¥ million)"."""
    values = np.abs(np.asarray(values, dtype=float))
    most = values[np.isfinite(values)].max(initial=0)
    size, word = magnitude(most / 2 if most >= 1e9 else most, unit)  # 1,200 million, not 1.2
    symbol = SYMBOLS.get(unit.upper())
    unit = " ".join(filter(None, [symbol, word] if symbol else [word, unit]))
    axis.set_major_formatter(FuncFormatter(lambda v, _: number(round(v / size, 12), 6)))
    axis.set_label_text(f"{label} ({unit})" if unit else label)


def chance_axis(axis: Any, label: str) -> None:
    axis.set_major_formatter(FuncFormatter(lambda v, _: percent(v)))
    axis.set_label_text(label)


def name_ticks(ax: Axes, names: Iterable[object], most: int = 34) -> None:
    """Names along the x axis, turned or thinned out so that they do not collide."""
    labels = [short(name, 16) for name in names]
    step = -(-len(labels) // most)
    crowded = len(labels) * (2 + max(map(len, labels))) > 2.6 * most
    size = 7.5 if len(labels) > most / 2 else 9
    ax.set_xticks(range(0, len(labels), step), labels[::step], rotation=90 * crowded, size=size)
    ax.set_xlim(-0.6, len(labels) - 0.4)
