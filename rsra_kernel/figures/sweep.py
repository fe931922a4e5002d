"""The runs of a sweep, side by side."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import setp
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgb

from rsra_kernel.figures import style
from rsra_kernel.figures.common import sides
from rsra_kernel.figures.style import COLOUR, GREY, GROUPS, INK, PALE, Drawing, Target, styled
from rsra_kernel.figures.trade_offs import EPSILON, RELIABILITY
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import listing, percent, span

MOST_ROWS, MOST_PANELS, MOST_TICKS = 36, 12, 12
ETA, COSTS = ["eta_low", "eta_high"], ["cost_pessimistic", "cost_optimistic"]
UNSOLVED = {
    "lower_infeasible": ("fails step 2", "_"),
    "infeasible": ("no plan", "x"),
    "time_limit": ("out of time", "+"),
    "failed": ("run failed", "s"),
    "not_run": ("not run", "."),
}
"""By status: how a run with no plan is labelled and marked."""


@styled
def comparison(table: pd.DataFrame, *, ax: Target = None) -> Drawing:
    """The rows of sweep.csv: over the cuts if those vary, a line each if few, or else heat maps."""
    more = [name for name in ("cut", *COSTS, *RELIABILITY) if name not in table]
    table = table.reindex(columns=[*table, *more]).fillna({"currency": ""})
    table["method"] = [_approach(row) for row in table.itertuples()]
    table["of_cost"] = table.cost_optimistic.notna().groupby(table.case).transform("any")
    for column, cost in zip(style.F.values(), COSTS, strict=True):  # From here, what is drawn.
        table[column] = table[column].mask(table.of_cost, table[cost]).astype(float)
    solved = (table.status == "optimal").sum()
    title = f"{solved:,} of {len(table):,} runs found a plan that holds on both bounds"
    drawn = listing(dict.fromkeys(_noun(rows).lower() for _, rows in table.groupby("case")))
    few_cases = table.case.nunique() <= MOST_PANELS
    series = table.groupby(["case", "method", "solver", *ETA, *EPSILON], dropna=False).size()
    lines = series.groupby("case").size().max()
    if few_cases and table.cut.notna().all() and series.min() > 1 and lines <= len(GROUPS):
        return _over_cuts(table, ax).headline(title, f"Lines give the {drawn} of each cut.")
    table["method"] += [f", cut {percent(cut)}" if pd.notna(cut) else "" for cut in table.cut]
    if table.eta_low.isna().all() and len(table) > 2 * MOST_ROWS:  # Heat maps need a risk limit.
        title, table = f"{title} (the first {2 * MOST_ROWS} are drawn)", table[: 2 * MOST_ROWS]
    if table.eta_low.isna().all() or (few_cases and len(table) <= MOST_ROWS):
        what = f"A line for each run joins its pessimistic and optimistic {drawn}."
        return _lines(table, ax).headline(title, what)
    groups = list(table.groupby(["case", "method", "solver"], sort=False))
    if len(groups) > MOST_PANELS:
        title += f" (the first {MOST_PANELS} of {len(groups)} cases, methods and solvers are drawn)"
    what = f"Maps give the {drawn} by benefit target and allowed risk."
    return _heat_maps(groups[:MOST_PANELS], table, ax).headline(title, what)


def _approach(run: Any) -> str:
    """A run's method, with whatever else tells it from a run with the same η, ε and cut."""
    words = [run.method] + ["CVaR"] * (getattr(run, "measure", "") == "cvar")
    if not np.isnan(run.reliability_low):
        words.append(f"reliability {_level((run.reliability_low, run.reliability_high))}")
    return ", ".join(words)


def _noun(rows: pd.DataFrame) -> str:
    return "Cost over today's" if rows.of_cost.any() else "Expected benefit"


def _names(rows: pd.DataFrame) -> tuple[list[str], list[str]]:
    """What tells each run of one case from the others, and what they all share."""
    currency = rows.currency.iloc[0]
    limits = [
        "no risk limit" if np.isnan(eta[0]) else f"η {_level(eta, currency)}, ε {_level(epsilon)}"
        for eta, epsilon in rows[ETA + EPSILON].to_numpy(float).reshape(-1, 2, 2)
    ]
    parts = [limits] * bool(rows.eta_low.notna().any() or not rows.of_cost.any())
    parts += [list(rows.method), list(rows.solver)]
    own = [part for part in parts if len(set(part)) > 1] or parts[:1]
    shared = [part[0] for part in parts if part not in own]
    return [", ".join(run) for run in zip(*own, strict=True)], shared


def _over_cuts(table: pd.DataFrame, where: Target) -> Drawing:
    """A panel for each case, and in it a line for each way of planning, on pessimistic figures."""
    cases = list(table.groupby("case", sort=False))
    chart = style.canvas(where, 1.3 + 2.9 * len(cases))
    key: dict[str, Any] = {}
    axes = chart.subplots(len(cases), squeeze=False)[:, 0]
    for ax, (case, rows) in zip(axes, cases, strict=True):
        rows = rows.sort_values("cut")
        names, shared = _names(rows)
        values = rows[list(style.F.values())].where(rows.status == "optimal")
        for name, runs in rows.groupby(np.array(names)):
            look = style.group(list(key).index(name) if name in key else len(key))
            low, high = values.loc[runs.index].T.to_numpy()
            (key[name],) = ax.plot(runs.cut, low, ms=5, label=name, **look)
            ax.fill_between(runs.cut, low, high, color=look["color"], alpha=0.2, lw=0)
            none = runs.cut[runs.status != "optimal"]
            floor = ax.get_xaxis_transform()
            ax.plot(none, 0 * none + 0.04, "x", color=look["color"], transform=floor)
        ax.set_title(", ".join([style.short(case, 36), *shared]))
        ax.grid()
        style.chance_axis(ax.xaxis, "Cut in today's load")
        style.amount_axis(ax.yaxis, _noun(rows), values, rows.currency.iloc[0])
    notes = ["A line is on pessimistic figures, and its band reaches to the optimistic."]
    notes *= sides(table.f_minus, table.f_plus)[0].named
    notes += ["× marks a run that found no plan."] * bool((table.status != "optimal").any())
    chart.key(list(key.values()), 3, " ".join(notes))
    return chart


def _level(ends: Any, currency: str | None = None) -> str:
    return "no limit" if np.isnan(ends[0]) else span(Interval(*ends), currency)


def _lines(table: pd.DataFrame, where: Target) -> Drawing:
    """A panel for each case, since each has its own money and scale."""
    cases = list(table.groupby("case", sort=False))
    chart = style.canvas(where, 1 + 0.85 * len(cases) + 0.25 * len(table))
    heights = [len(rows) + 0.5 for _, rows in cases]
    axes = chart.subplots(len(cases), squeeze=False, height_ratios=heights)[:, 0]
    for ax, (case, rows) in zip(axes, cases, strict=True):
        at, currency = np.arange(len(rows)), rows.currency.iloc[0]
        ax.hlines(at, rows.f_minus, rows.f_plus, PALE, lw=5)
        for size, (bound, column) in zip((8, 6), style.F.items(), strict=True):
            ax.plot(rows[column], at, "o", ms=size, color=COLOUR[bound])
        for n, status in enumerate(rows.status):
            if status != "optimal":
                note = UNSOLVED.get(status, [status])[0]
                ax.text(1.01, n, note, transform=ax.get_yaxis_transform(), va="center", size=8.5)
        names, shared = _names(rows)
        style.name_rows(ax, names, 90)
        ax.set_title(", ".join([style.short(case, 36), *shared]))
        ax.grid(axis="y")
        ax.locator_params(axis="x", nbins=6)
        style.amount_axis(ax.xaxis, _noun(rows), rows[list(style.F.values())], currency)
        if rows.f_plus.isna().all():
            ax.set_xticks([])
    chart.key([style.swatch(f"{b} figures", COLOUR[b], "o") for b in style.F])
    return chart


def _heat_maps(
    groups: list[tuple[Any, pd.DataFrame]], table: pd.DataFrame, where: Target
) -> Drawing:
    """Two maps for each case, method and solver. Those of one case share their colour scales."""
    chart = style.canvas(where, 1.2 + 3 * len(groups))
    pairs = chart.subplots(len(groups), 2, squeeze=False)
    for axes, (names, rows) in zip(pairs, groups, strict=True):
        currency = rows.currency.iloc[0]
        (across, etas), (up, epsilons) = _places(rows, ETA), _places(rows, EPSILON)
        for ax, (bound, column) in zip(axes, style.F.items(), strict=True):
            values = np.full((len(epsilons), len(etas)), np.nan)
            values[up, across] = rows[column]
            scale = table[column][table.case == names[0]]
            _shade(ax, values, bound, scale, f"{bound} {_noun(rows).lower()}", currency)
            size = float(np.clip(90 / max(values.shape), 1.5, 6))
            for status, (_, mark) in UNSOLVED.items():
                at = (rows.status == status).to_numpy()
                ax.plot(across[at], up[at], mark, color=INK, mfc="none", ms=size)
            _ticks(ax.xaxis, [_level(eta, currency) for eta in etas])
            setp(ax.get_xticklabels(), rotation=40, ha="right", rotation_mode="anchor")
            _ticks(ax.yaxis, [_level(epsilon) for epsilon in epsilons])
            ax.set(xlabel="Benefit target η", ylabel="Allowed risk ε")
        axes[0].set_title(", ".join(style.short(name) for name in names))
    shown = [look for status, look in UNSOLVED.items() if (table.status == status).any()]
    chart.key([style.swatch(label, marker=mark, mfc="none") for label, mark in shown], 5)
    return chart


def _places(rows: pd.DataFrame, columns: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's place among the distinct intervals, and those in order, with no limit last."""
    levels, at = np.unique(rows[columns].fillna(np.inf).to_numpy(), axis=0, return_inverse=True)
    return at.ravel(), np.where(np.isinf(levels), np.nan, levels)


def _shade(
    ax: Axes, values: np.ndarray, bound: str, scale: pd.Series, label: str, currency: str
) -> None:
    tint = 1 - 0.15 * (1 - np.array(to_rgb(COLOUR[bound])))
    colours = LinearSegmentedColormap.from_list(bound, [tint, COLOUR[bound]])
    image = ax.imshow(values, colours, aspect="auto", origin="lower", interpolation="nearest")
    if scale.notna().any():
        image.set_clim(scale.min(), scale.max())
        bar = ax.figure.colorbar(image, ax=ax)
        bar.ax.tick_params(labelsize=8, color=GREY)
        style.amount_axis(bar.ax.yaxis, label, scale, currency)


def _ticks(axis: Any, labels: list[str]) -> None:
    at = range(len(labels) - 1, -1, -len(labels) // MOST_TICKS)
    axis.set_ticks(list(at), [labels[n] for n in at], size=7.5)
