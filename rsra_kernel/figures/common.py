"""What the figures and the report share: how the two bounds are shown, and tables of a result."""

import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rsra_kernel.analysis.exceedance import exceedances
from rsra_kernel.figures.style import BAND, BOTH, COLOUR, INK, SIGN
from rsra_kernel.model.problem import AnyProblem
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.results.evaluate import assess
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH, Assessment
from rsra_kernel.support.errors import CaseWarning
from rsra_kernel.support.words import percent, sentence

SAME_COST = "A cost study has no penalties, so a plan costs the same in every scenario"
PENALTY = "expected penalty"


class Side(NamedTuple):
    """How one bound, pessimistic or optimistic, is coloured and named in a figure or a sentence.

    Where both bounds give the same numbers, one Side stands for both and is not `named`.
    """

    bound: str
    named: bool = True

    @property
    def colour(self) -> str:
        return COLOUR[self.bound] if self.named else BOTH

    @property
    def sign(self) -> str:
        return SIGN[self.bound] * self.named

    @property
    def heading(self) -> str:
        return f"{self.bound} figures" * self.named

    def of(self, noun: str) -> str:
        """A label: "pessimistic load", or just "load"."""
        return f"{self.bound} {noun}" if self.named else noun

    def says(self, clause: str) -> str:
        """A sentence: "On pessimistic figures it costs…", or just "It costs…"."""
        return sentence(f"on {self.heading} {clause}" if self.named else clause)


def sides(pessimistic: Any, optimistic: Any, bounds: Sequence[str] = LOW_TO_HIGH) -> list[Side]:
    """Which of `bounds` to show, given the numbers that each would show."""
    low, high = (np.asarray(values, dtype=float) for values in (pessimistic, optimistic))
    paired = len(bounds) == 2 and low.shape == high.shape
    if paired and np.allclose(low, high, rtol=1e-9, atol=0, equal_nan=True):
        return [Side(PESSIMISTIC, named=False)]
    return [Side(bound) for bound in bounds]


def column_sides(table: pd.DataFrame, stem: str, bounds: Sequence[str] = LOW_TO_HIGH) -> list[Side]:
    """The sides of a pair of columns, such as `cost_pessimistic` and `cost_optimistic`."""
    return sides(table[f"{stem}_{PESSIMISTIC}"], table[f"{stem}_{OPTIMISTIC}"], bounds)


def benefit_sides(tables: Sequence[pd.DataFrame], *limits: Any) -> list[Side]:
    """The sides of some `scenarios` tables, and of the intervals (η, ε) drawn with them."""
    whole = pd.concat([table for table in tables if len(table)])
    ends = np.reshape([list(limit) for limit in limits if limit is not None], (-1, 2))
    low, high = (np.append(whole[f"benefit_{b}"], ends[:, n]) for n, b in enumerate(LOW_TO_HIGH))
    return sides(low, high, known_bounds(whole))


def load_sides(table: pd.DataFrame, bounds: Sequence[str] = LOW_TO_HIGH) -> list[Side]:
    """The sides of a table with a `load` and an `allowance` for each `bound`."""
    numbers = table[["load", "allowance"]]
    return sides(numbers[table.bound == PESSIMISTIC], numbers[table.bound == OPTIMISTIC], bounds)


def both_bounds(
    ax: Axes, at: pd.Series, values: pd.DataFrame, status: pd.Series, step: Any = None
) -> list[Any]:
    """Draw a line for each bound (a column of `values`), and return the legend's handles.

    Bounds that agree share one line. A point that is not optimal gets a mark on the axis.
    """
    look: Any = {"ms": 6 if len(at) < 16 else 4, "ds": f"steps-{step}" if step else "default"}
    low, high = values[PESSIMISTIC], values[OPTIMISTIC]
    key = []
    if np.allclose(low, high, rtol=1e-9, atol=0, equal_nan=True):
        ax.plot(at, low, "o-", color=BOTH, **look)
    else:
        ax.fill_between(at, low, high, step=step, color=BAND, alpha=0.3, lw=0)
        for bound, line in values.items():
            key += ax.plot(at, line, "o-", color=COLOUR[bound], label=f"{bound} figures", **look)
    stopped, floor = status == "time_limit", ax.get_xaxis_transform()
    for label, mark, points in (
        ("no plan", "x", at[(status != "optimal") & ~stopped]),
        ("out of time", "+", at[stopped]),
    ):
        if len(points):
            key += ax.plot(points, 0 * points + 0.04, mark, color=INK, transform=floor, label=label)
    ax.margins(y=0.12)
    ax.grid()
    return key


def known_bounds(scenarios: pd.DataFrame) -> list[str]:
    """The bounds that were solved, the pessimistic first."""
    return [bound for bound in LOW_TO_HIGH if scenarios[f"benefit_{bound}"].notna().any()]


def finite_benefits(*tables: pd.DataFrame) -> np.ndarray:
    """Every finite benefit in some `scenarios` tables, on both bounds."""
    values = np.concatenate([t[f"benefit_{b}"] for t in tables for b in LOW_TO_HIGH]).astype(float)
    return values[np.isfinite(values)]


def tail(share: float, of_cost: bool = False) -> str:
    """CVaR in words, to go before its value: "the poorest 10% of years average"."""
    if not share:
        return f"the worst year {'costs' if of_cost else 'earns'}"
    return f"the {'dearest' if of_cost else 'poorest'} {percent(share)} of years average"


def zone_label(problem: object, zone: str) -> str:
    """What people call a zone: its label in the outlines, or else its name in the tables."""
    return getattr(problem, "zone_labels", {}).get(zone, zone)


def assess_quietly(problem: AnyProblem, plan: Any, solver: str = "highs") -> Assessment:
    """`assess`, with no warning of broken supplies or demands: `compare_plans` reports those."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CaseWarning)
        return assess(problem, plan, solver)


@lru_cache(maxsize=2)
def ranked_limits(result: Result | Assessment) -> pd.DataFrame:
    """`exceedances`, with the load limits that matter most first. It is cached: do not change it.

    They are ranked by the chance of being exceeded, then by the mean excess as a share of the
    pollutant's largest load, and then by how near the load comes to the limit.
    """
    table, rows = exceedances(result), result.program.rows
    if "pollutant" not in rows or not len(table):
        return table
    pollutant = table.limit.map(dict(zip(rows.limit, rows.pollutant, strict=True)))
    keys = {
        "over": table.over,
        "excess": table.mean_excess / table.load.groupby(pollutant).transform("max"),
        "at_limit": table.at_limit,
        "used": table.load / table.allowance.where(table.allowance > 0),
    }
    ranks = pd.DataFrame(keys).fillna(0).round(9).groupby(table.limit).transform("max")
    order = ranks.sort_values(list(keys), ascending=False, kind="stable").index
    return table.loc[order].reset_index(drop=True)


def expenses(result: Result) -> pd.DataFrame:
    """By activity, zone and `item` (a practice, or the penalty): the cost on each bound."""
    costs = {f"cost_{bound}": bound for bound in LOW_TO_HIGH}
    parts = [result.practices.rename(columns={"practice": "item"} | costs)]
    if not result.cost_study:
        excess = result.excess
        chance = excess.scenario.map(result.scenarios.set_index("scenario").probability)
        expected = {bound: (excess[f"penalty_{bound}"] * chance) for bound in LOW_TO_HIGH}
        parts.append(excess.assign(item=PENALTY, **expected))
    keys = ["activity", "zone", "item"]
    table = pd.concat([part[[*keys, *LOW_TO_HIGH]] for part in parts])
    table = table.astype(dict.fromkeys(LOW_TO_HIGH, float)).groupby(keys, sort=False).sum()
    return table[table.any(axis=1)].reset_index()
