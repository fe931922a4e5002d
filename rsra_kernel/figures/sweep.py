"""The runs of a sweep, side by side."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import setp
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgb

from rsra_kernel.figures import style
from rsra_kernel.figures.style import COLOUR, GREY, INK, PALE, Chart, styled
from rsra_kernel.interval import Interval
from rsra_kernel.words import span

MOST_ROWS, MOST_PANELS, MOST_TICKS = 36, 12, 12
ETA, EPSILON = ["eta_low", "eta_high"], ["epsilon_low", "epsilon_high"]
NOTES = {
    "lower_infeasible": "fails step 2",
    "infeasible": "no plan",
    "time_limit": "out of time",
    "failed": "run failed",
    "not_run": "not run",
}
MARKS = {
    "lower_infeasible": "_",
    "infeasible": "x",
    "time_limit": "+",
    "failed": "s",
    "not_run": ".",
}


@styled
def comparison(table: pd.DataFrame) -> Chart:
    """f⁻ and f⁺ for each row of sweep.csv: a line each if they are few, else maps over η and ε."""
    table = table.fillna({"currency": ""})
    if "measure" in table:
        table["method"] = [_approach(row) for row in table.itertuples()]
    solved = (table.status == "optimal").sum()
    title = f"{solved:,} of {len(table):,} runs found a plan that holds on both bounds"
    if len(table) <= MOST_ROWS and table.case.nunique() <= MOST_PANELS:
        what = "A line for each run joins its pessimistic and optimistic expected benefits."
        return _lines(table).headline(title, what)
    groups = list(table.groupby(["case", "method", "solver"], sort=False))
    if len(groups) > MOST_PANELS:
        title += f" (the first {MOST_PANELS} of {len(groups)} cases, methods and solvers are drawn)"
    what = "Maps give each expected benefit by benefit target and allowed risk."
    return _maps(groups[:MOST_PANELS], table).headline(title, what)


def _approach(run: Any) -> str:
    """A run's method, with whatever else tells it from a run with the same η and ε."""
    words = [run.method] + ["CVaR"] * (run.measure == "cvar")
    if not np.isnan(run.reliability_low):
        words.append(f"reliability {_level((run.reliability_low, run.reliability_high))}")
    return ", ".join(words)


def _level(ends: Any, currency: str | None = None) -> str:
    return "no limit" if np.isnan(ends[0]) else span(Interval(*ends), currency)


def _lines(table: pd.DataFrame) -> Chart:
    """A panel for each case, since each has its own money and scale."""
    cases = list(table.groupby("case", sort=False))
    chart = Chart(1 + 0.85 * len(cases) + 0.25 * len(table))
    heights = [len(rows) + 0.5 for _, rows in cases]
    axes = chart.subplots(len(cases), squeeze=False, height_ratios=heights)[:, 0]
    for ax, (case, rows) in zip(axes, cases, strict=True):
        at, currency = np.arange(len(rows)), rows.currency.iloc[0]
        ax.hlines(at, rows.f_minus, rows.f_plus, PALE, lw=5)
        for size, (bound, column) in zip((8, 6), style.F.items(), strict=True):
            ax.plot(rows[column], at, "o", ms=size, color=COLOUR[bound])
        for n, status in enumerate(rows.status):
            if status != "optimal":
                note = NOTES.get(status, status)
                ax.text(1.01, n, note, transform=ax.get_yaxis_transform(), va="center", size=8.5)
        parts = {
            "limit": [
                "no risk limit"
                if np.isnan(eta[0])
                else f"η {_level(eta, currency)}, ε {_level(eps)}"
                for eta, eps in zip(rows[ETA].values, rows[EPSILON].values, strict=True)
            ],
            "method": list(rows.method),
            "solver": list(rows.solver),
        }
        shared = [parts.pop(name)[0] for name in ("method", "solver") if rows[name].nunique() == 1]
        ax.set_yticks(at, [", ".join(row) for row in zip(*parts.values(), strict=True)], size=8.5)
        ax.set(ylim=(len(rows) - 0.4, -0.6), title=", ".join([style.short(case, 36), *shared]))
        ax.grid()
        ax.locator_params(axis="x", nbins=6)
        style.amount_axis(ax.xaxis, "Expected benefit", rows[list(style.F.values())], currency)
        if rows.f_plus.isna().all():
            ax.set_xticks([])
    chart.key([style.swatch(f"{b} (f{style.SIGN[b]})", COLOUR[b], "o") for b in style.F])
    return chart


def _maps(groups: list[tuple[Any, pd.DataFrame]], table: pd.DataFrame) -> Chart:
    """Two maps for each case, method and solver. Those of one case share their colour scales."""
    chart = Chart(1.2 + 3 * len(groups))
    for axes, (names, rows) in zip(
        chart.subplots(len(groups), 2, squeeze=False), groups, strict=True
    ):
        currency = rows.currency.iloc[0]
        (across, etas), (up, epsilons) = _places(rows, ETA), _places(rows, EPSILON)
        for ax, (bound, column) in zip(axes, style.F.items(), strict=True):
            values = np.full((len(epsilons), len(etas)), np.nan)
            values[up, across] = rows[column]
            _shade(chart, ax, values, bound, table[column][table.case == names[0]], currency)
            size = float(np.clip(90 / max(values.shape), 1.5, 6))
            for status, mark in MARKS.items():
                at = (rows.status == status).to_numpy()
                ax.plot(across[at], up[at], mark, color=INK, mfc="none", ms=size)
            _ticks(ax.xaxis, [_level(eta, currency) for eta in etas])
            setp(ax.get_xticklabels(), rotation=40, ha="right", rotation_mode="anchor")
            _ticks(ax.yaxis, [_level(epsilon) for epsilon in epsilons])
            ax.set(xlabel="Benefit target η", ylabel="Allowed risk ε")
        axes[0].set_title(", ".join(style.short(name) for name in names))
    if shown := [status for status in MARKS if (table.status == status).any()]:
        chart.key([style.swatch(NOTES[s], marker=MARKS[s], mfc="none") for s in shown], 5)
    return chart


def _places(rows: pd.DataFrame, columns: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's place among the distinct intervals, and those in order, with no limit last."""
    levels, at = np.unique(rows[columns].fillna(np.inf).to_numpy(), axis=0, return_inverse=True)
    return at.ravel(), np.where(np.isinf(levels), np.nan, levels)


def _shade(
    chart: Chart, ax: Axes, values: np.ndarray, bound: str, scale: pd.Series, currency: str
) -> None:
    tint = 1 - 0.15 * (1 - np.array(to_rgb(COLOUR[bound])))
    colours = LinearSegmentedColormap.from_list(bound, [tint, COLOUR[bound]])
    image = ax.imshow(values, colours, aspect="auto", origin="lower", interpolation="nearest")
    if scale.notna().any():
        image.set_clim(scale.min(), scale.max())
        bar = chart.colorbar(image, ax=ax)
        bar.ax.tick_params(labelsize=8, color=GREY)
        style.amount_axis(bar.ax.yaxis, f"{bound} f{style.SIGN[bound]}", scale, currency)


def _ticks(axis: Any, labels: list[str]) -> None:
    at = range(len(labels) - 1, -1, -len(labels) // MOST_TICKS)
    axis.set_ticks(list(at), [labels[n] for n in at], size=7.5)
