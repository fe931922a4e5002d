"""What all figures share: colours, fonts, titles, alt text, and names that stay plain text."""

import html
import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, wraps
from itertools import product
from typing import Any, ParamSpec, TypeAlias, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.support.words import SYMBOLS, count, in_full, magnitude, percent

COLOUR = {OPTIMISTIC: "#0072B2", PESSIMISTIC: "#D55E00"}
"""Okabe and Ito's blue and vermilion. They mean these two things and nothing else."""
SIGN = {OPTIMISTIC: "⁺", PESSIMISTIC: "⁻"}
F = {PESSIMISTIC: "f_minus", OPTIMISTIC: "f_plus"}
"""By bound: the column or attribute that holds its expected benefit."""
INK, GREY, PALE = "#222222", "#777777", "#E4E4E4"
BOTH = "#332288"
"""Stands for both bounds, where they agree."""
GROUPS = ("#117733", "#88CCEE", "#DDCC77", "#882255", "#332288", "#44AA99", "#CC6677", "#999933")
"""From Paul Tol's muted scheme, for sectors, activities and plans."""
BAND = "#B9A8C9"
"""What lies between the two bounds."""
AS_ASKED: dict[str, Any] = {"ms": 11, "mfc": "none", "mec": INK, "mew": 1.5, "label": "as asked"}
"""The marker that rings the chosen plan on a frontier or a cost curve."""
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
    warnings.warn(FONT_HINT, stacklevel=5)


@contextmanager
def _rendering() -> Iterator[None]:
    """Use the house style, and turn the warnings about missing glyphs into one hint."""
    with mpl.rc_context(_settings()), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for warning in caught:
        if "missing from" in str(warning.message):
            _hint_at_fonts()
        else:
            warnings.warn(warning.message, stacklevel=4)


class Chart(Figure):
    """A Matplotlib figure with alt text, which shows itself in a notebook.

    Parameters
    ----------
    height : float
        In inches. All charts have the same width.

    Attributes
    ----------
    alt : str
        The title, followed by a description of what is drawn.
    """

    alt = ""
    _png = b""

    def __init__(self, height: float = 4.2) -> None:
        super().__init__(figsize=(WIDTH, height), dpi=110, facecolor="white", layout="constrained")

    def headline(self, title: str, description: str) -> "Chart":
        """Set a title that says what to see, and alt text that adds what is drawn."""
        self.suptitle(_wrapped(title, 88), x=0.01, ha="left", size=11, weight="bold")
        self.alt = f"{title}. {description}".strip()
        return self

    def key(self, handles: Sequence[Any], columns: int = 4, note: str = "") -> None:
        """Put a legend below the axes, with `note` above it."""
        if handles or note:
            _legend(self, handles, note, loc="outside lower center", ncols=columns)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        """Save in the house style. The arguments are those of `Figure.savefig`."""
        self._png = b""
        with _rendering():
            super().savefig(*args, **kwargs)

    @property
    def blank(self) -> bool:
        """Whether there was nothing to draw. The title then says why."""
        return not self.axes

    def png(self) -> bytes:
        """The figure as a PNG file's contents. It is rendered again only if it has changed."""
        if self.stale or not self._png:
            with _rendering():  # `savefig` would draw it twice, once only to lay it out.
                FigureCanvasAgg(self).print_png(buffer := io.BytesIO(), metadata={"Software": None})
            self._png, self.stale = buffer.getvalue(), False
        return self._png

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        if self.blank:
            text = html.escape(self.alt).replace("$", "<span>$</span>")  # not TeX
            return {"text/html": f"<p>{text}</p>", "text/plain": self.alt}, {}
        return {"image/png": self.png(), "text/plain": self.alt}, {"image/png": {"alt": self.alt}}


class UserAxes:
    """The caller's own Axes, with the methods of a `Chart` that the figures draw through."""

    def __init__(self, ax: Axes | Sequence[Axes]) -> None:
        self.axes = list(np.ravel(np.array(ax, dtype=object)))
        if not self.axes or not all(isinstance(each, Axes) for each in self.axes):
            raise ValueError("ax: give a Matplotlib Axes, or one for each panel.")

    def subplots(self, nrows: int = 1, ncols: int = 1, squeeze: bool = True, **shared: Any) -> Any:
        """The Axes, shaped and linked as `Figure.subplots` would give them."""
        if len(self.axes) != (wanted := nrows * ncols):
            panels = count(wanted, "panel")
            raise ValueError(f"ax: this figure has {panels} here. Give one Axes for each panel.")
        for other, name in product(self.axes[1:], ("sharex", "sharey")):
            if shared.get(name):
                with suppress(ValueError):  # The user has linked it already.
                    getattr(other, name)(self.axes[0])
        for each in self.axes:
            each.set_axisbelow(True)
        grid = np.array(self.axes, dtype=object).reshape(nrows, ncols)
        return grid.squeeze()[()] if squeeze else grid

    def key(self, handles: Sequence[Any], columns: int = 4, note: str = "") -> None:
        """Put a legend inside the last Axes."""
        if handles or note:
            _legend(self.axes[-1], handles, note, loc="best", fontsize=8, frameon=True)

    def headline(self, title: str, description: str) -> Any:
        """Put the title above the first Axes, and return the figure that holds it."""
        first = self.axes[0]
        letters = int(11 * first.bbox.width / first.figure.dpi)
        lines = _wrapped(title, max(letters, 20)), first.get_title("left")
        first.set_title("", loc="left")
        first.set_title("\n".join(filter(None, lines)), loc="center")
        for text in (text for ax in self.axes for text in ax.findobj(Text)):
            text.set(parse_math=False, usetex=False)  # They were made under the user's settings.
        return first.figure.figure


Target: TypeAlias = Axes | Sequence[Axes] | None
"""What `ax=` takes: an Axes, one for each panel, or None for a new `Chart`."""
Drawing: TypeAlias = Chart | Any
"""What a figure returns: a `Chart`, or the figure that holds the `ax` that was given."""


def canvas(ax: Target, height: float = 4.2) -> Chart | UserAxes:
    """What to draw on: a new chart, `height` inches high, unless the caller gave `ax`."""
    return Chart(height) if ax is None else UserAxes(ax)


def one_panel(ax: Target, height: float = 4.2) -> tuple[Chart | UserAxes, Any]:
    """A `canvas`, and its one Axes."""
    chart = canvas(ax, height)
    return chart, chart.subplots()


def panel_row(ax: Target, height: float, n: int, **options: Any) -> tuple[Chart | UserAxes, Any]:
    """A `canvas`, and `n` Axes side by side. The options are those of `Figure.subplots`."""
    chart = canvas(ax, height)
    return chart, chart.subplots(1, n, squeeze=False, **options)[0]


def _wrapped(title: str, letters: int) -> str:
    """`title` in lines of like length, so that no word is left alone on the last."""
    lines = len(textwrap.wrap(title, letters))
    return textwrap.fill(title, min(letters, len(title) // lines + 12), break_on_hyphens=False)


def _legend(owner: Figure | Axes, handles: Sequence[Any], note: str, **place: Any) -> None:
    font = {"size": 8.5, "style": "italic"}
    blanks = [" "] * len(handles)  # Given directly, a label that starts with "_" would be dropped.
    legend = owner.legend(handles, blanks, title=note, title_fontproperties=font, **place)
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set_text(short(handle.get_label(), 48))


P = ParamSpec("P")
Drawn = TypeVar("Drawn")


def styled(draw: Callable[P, Drawn]) -> Callable[P, Drawn]:
    """Draw in the house style, without touching the user's own Matplotlib settings."""

    @wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> Drawn:
        with mpl.rc_context(_settings()):
            return draw(*args, **kwargs)

    return wrapper


def blank(title: str, ax: Target = None) -> Drawing:
    """A title alone, which says why there is nothing to draw. A notebook shows it as text."""
    chart = canvas(ax, 0.6)
    for each in chart.axes:
        each.axis("off")
    return chart.headline(title, "")


def group(n: int) -> dict[str, Any]:
    """The colour and marker of the nth of several lines. Either alone tells them apart."""
    return {"color": GROUPS[n % len(GROUPS)], "marker": "osD^vP*Xh"[n % 9]}


def swatch(label: str, colour: str = INK, marker: str = "", **look: Any) -> Line2D:
    """An entry for a legend: a line, or with `marker` that mark alone."""
    look = {"ls": "" if marker else "-"} | look
    return Line2D([], [], color=colour, marker=marker, label=label, **look)


def reach(values: np.ndarray) -> tuple[float, float]:
    """The ends of an axis that holds the finite `values` with a margin."""
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    margin = 0.05 * (np.ptp(values) or abs(values[0]) or 1)
    return values.min() - margin, values.max() + margin


def short(name: object, width: int = 26) -> str:
    """A name cut to fit an axis."""
    name = str(name)
    return name if len(name) <= width else f"{name[: width - 1]}…"


def two_lines(name: object, width: int) -> str:
    """A long name folded once, and cut short only after that."""
    first, *rest = textwrap.wrap(str(name), width) or [""]
    return f"{first}\n{short(str(name)[len(first) :].strip(), width)}" if rest else first


def amount_axis(axis: Any, label: str, values: Any, unit: str = "", sign: int = 1) -> None:
    """Label an axis of money or load in its natural magnitude: "Benefit (¥ million)".

    With a `sign` of −1 the axis runs the other way, and reads a negative benefit as a cost.
    """
    values = np.abs(np.asarray(values, dtype=float))
    most = values[np.isfinite(values)].max(initial=0)
    size, word = magnitude(most / 2 if most >= 1e9 else most, unit)  # 1,200 million, not 1.2
    symbol = SYMBOLS.get(unit.upper())
    unit = " ".join(filter(None, [symbol, word] if symbol else [word, unit]))
    axis.set_major_formatter(FuncFormatter(lambda v, _: in_full(round(sign * v / size, 12), 6)))
    if sign < 0:
        axis.set_inverted(True)
    axis.set_label_text(f"{label} ({unit})" if unit else label)


def chance_axis(axis: Any, label: str) -> None:
    """Label an axis of probabilities or shares, as percentages."""
    axis.set_major_formatter(FuncFormatter(lambda v, _: percent(v)))
    axis.set_label_text(label)


def bar_places(rows: int, bars: int) -> list[np.ndarray]:
    """Where each of `bars` bars stands in each of `rows` rows."""
    return [np.arange(rows) + 0.38 * (n - (bars - 1) / 2) for n in range(bars)]


def name_rows(ax: Axes, names: Iterable[object], letters: int = 40, fold: bool = False) -> None:
    """Names down the y axis, the first at the top, with a grid for reading bars against."""
    labels = [(two_lines if fold else short)(name, letters) for name in names]
    ax.set_yticks(range(len(labels)), labels, size=9)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.grid(axis="x")


def name_ticks(ax: Axes, names: Iterable[object], most: int = 34) -> None:
    """Names along the x axis, turned or thinned out so that they do not collide."""
    labels = [short(name, 16) for name in names]
    step = -(-len(labels) // most)
    crowded = len(labels) * (2 + max(map(len, labels))) > 2.6 * most
    size = 7.5 if len(labels) > most / 2 else 9
    ax.set_xticks(range(0, len(labels), step), labels[::step], rotation=90 * crowded, size=size)
    ax.set_xlim(-0.6, len(labels) - 0.4)
