"""What a record of years can promise about the years to come."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from rsra_kernel.errors import CaseWarning
from rsra_kernel.inputs.case import Case
from rsra_kernel.interval import Interval
from rsra_kernel.model.general import IntervalProgram
from rsra_kernel.progress import tracked
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.plans import read_plan
from rsra_kernel.results.result import Result
from rsra_kernel.results.solve import solve
from rsra_kernel.solving.planner import Planner
from rsra_kernel.words import count, listing, percent, some_of

COLUMNS = [
    *("promise", "allowed", "years", "seen", "upper_95"),
    *("left_out", "later_half", "ordered", "note"),
]
BY_YEAR = {"w": 2, "e": 2, "T": 3, "W": 3}
"""A general program's arrays, and how many axes each has if the first is the scenario."""
YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
ROUNDING = 2e-8
"""A benefit that is short of η by less than this share of the sums involved is no miss."""
UNORDERED = (
    "The years are hard in different ways, and a plan can be fitted to each, so upper_95 is no 95% "
    "bound. Go by left_out and later_half."
)


def future_risk(
    result: Result, *, time_limit: float | None = 300, leave_out: bool = True
) -> pd.DataFrame:
    """How often each promise of `result` may be broken in years to come, on pessimistic figures.

    The scenarios must be a record of equally likely years. `promise` is "benefit" (η and ε) or
    "river" (the reliability), and `allowed` the share of years in which it may be missed.

    - `seen` is the share of the record's years that the plan misses.
    - `upper_95` is the one-sided Clopper–Pearson bound on that. For an optimised plan it holds
      only where the years are alike in distribution and `ordered`: of any two, one is at least as
      hard as the other in every figure.
    - `left_out` plans without each year in turn, and tries that plan on that year.
    - `later_half` plans on the first half of the record, and tries that plan on the second.

    Where part of the record has no plan the share is NaN, and `note` and a warning say why.
    `time_limit` is in seconds, for each of the solves. Without `leave_out` there is only one.
    """
    record = YearRecord(result, time_limit)
    years, seen = record.years, record.misses(result)
    if not record.promises:
        return pd.DataFrame(columns=COLUMNS)
    left_out, left_out_note = record.left_out() if leave_out else (seen * np.nan, "")
    later_half, later_half_note = record.later_half()
    if note := f"{left_out_note} {later_half_note}".strip():
        warnings.warn(note, CaseWarning, stacklevel=2)
    table = pd.DataFrame(
        {
            "allowed": pd.Series(record.promises),
            "years": len(years),
            "seen": seen.mean(),
            "upper_95": upper_95(seen.sum(), len(years)),
            "left_out": left_out.mean(skipna=False),
            "later_half": later_half.mean(skipna=False),
            "ordered": record.ordered,
            "note": note if record.ordered else f"{UNORDERED} {note}".strip(),
        }
    )
    return table.rename_axis("promise").reset_index()


def upper_95(misses: int | pd.Series, years: int) -> np.ndarray:
    """The highest chance of a miss at which so few would still be seen in 5% of records."""
    return np.where(misses < years, betaincinv(misses + 1, np.maximum(years - misses, 1), 0.95), 1)


def equally_likely(scenarios: pd.DataFrame) -> bool:
    """Whether there are several scenarios, all with one probability but for rounding."""
    p = scenarios.probability
    return len(p) > 1 and p.max() - p.min() <= 0.02 * p.max()


def dates(names: Sequence[str]) -> list[int] | None:
    """The year in each name, as in "1984" or "WY 1984/85", if each has one of its own."""
    years = [int(found[0]) for name in names if (found := YEAR.search(name))]
    return years if len(set(years)) == len(names) else None


class YearRecord:
    """A result's scenarios as years, oldest first, on parts of which its plan can be made again.

    Each table of misses has a row for each year and a column for each promise: 1 for a miss, 0
    for none, and NaN where there was no plan to try.
    """

    def __init__(self, result: Result, time_limit: float | None) -> None:
        if not isinstance(result, Result):
            raise ValueError("result: give the result of rk.solve.")
        if not len(result.plan):
            raise ValueError(f"result: it is {result.status}, and has no plan to look ahead with.")
        if not equally_likely(table := result.scenarios):
            p = table.probability
            found = f"the probabilities run from {percent(p.min())} to {percent(p.max())}"
            raise ValueError(
                "result: the scenarios must be a record of equally likely years, but "
                f"{found if len(p) > 1 else 'there is only one'}. Give each year a scenario."
            )
        self.result, self.time_limit = result, time_limit
        self.planner = Planner(result.problem, result.solver, time_limit=None)
        names = table.scenario.tolist()
        self.years = [names[n] for n in np.argsort(dates(names) or range(len(names)))]
        self.promises: dict[str, float] = {}
        """The share of years in which each promise may be missed."""
        if result.epsilon is not None:
            self.promises["benefit"] = result.epsilon.low
        if result.request.reliability is not None:
            self.promises["river"] = round(1 - result.request.reliability.low, 12)

    @property
    def ordered(self) -> bool:
        """Whether the years can be ranked so that no figure ever gets easier."""
        hardship = _hardship(self.result.problem)
        ranked = hardship[np.lexsort(hardship.T)]
        return bool((ranked[1:] >= ranked[:-1]).all())

    def misses(self, plan: Result) -> pd.DataFrame:
        """The misses of `plan`, with its practices and at least penalty, in the whole record."""
        tried = evaluated(self.planner, read_plan(self.planner.program, plan))
        table = pd.DataFrame(index=self.years)
        if (eta := self.result.eta) is not None:
            benefit = tried.scenarios.set_index("scenario").benefit_pessimistic
            turnover = tried.sectors.gross_pessimistic.abs().sum() + abs(eta.low)
            table["benefit"] = benefit < eta.low - ROUNDING * turnover
        if "river" in self.promises:
            over = tried.loads.query("bound == 'pessimistic' and over").scenario
            table["river"] = table.index.isin(over)
        return table.astype(float)

    def left_out(self) -> tuple[pd.DataFrame, str]:
        """Each year's misses under the plan made without it, and what stood in the way."""
        trials = {
            year: self._trial([other for other in self.years if other != year], [year])
            for year in tracked(self.years, "Leaving out each year")
        }
        notes = []
        for why in sorted({why for _, why in trials.values()} - {""}):
            years = [year for year in trials if trials[year][1] == why]
            which = some_of(len(years), len(trials), "trial")
            notes.append(f"{why} in {which} that leave out a year ({listing(years, most=4)}).")
        return pd.concat([table for table, _ in trials.values()]), " ".join(notes)

    def later_half(self) -> tuple[pd.DataFrame, str]:
        """The later years' misses under the plan made on the earlier, and what stood in the way."""
        half = len(self.years) // 2
        table, why = self._trial(self.years[:half], self.years[half:])
        return table, why and f"{why} for the first half of the record ({count(half, 'year')})."

    def _trial(self, known: list[str], unseen: list[str]) -> tuple[pd.DataFrame, str]:
        asked = self.result
        plan = solve(
            self._part(known),
            asked.eta,
            asked.epsilon,
            asked.method,
            asked.solver,
            optimism=asked.request.optimism,
            time_limit=self.time_limit,
            reliability=asked.request.reliability,
            measure=asked.measure,
        )
        if plan.status == "optimal":
            return self.misses(plan).loc[unseen], ""
        why = "Time ran out" if plan.status == "time_limit" else "There is no plan"
        return pd.DataFrame(np.nan, unseen, list(self.promises)), why

    def _part(self, years: list[str]) -> Case | IntervalProgram:
        problem = self.result.problem
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CaseWarning)  # They were given for the whole record.
            if isinstance(problem, Case):
                return _case_in(problem, years)
            assert isinstance(problem, IntervalProgram)
            return _program_in(problem, years)


Record = YearRecord  # TRANSITIONAL


def _hardship(problem: Any) -> np.ndarray:
    """By year, every pessimistic figure that depends on the year, signed so that more is harder."""
    if isinstance(problem, Case):
        parts = [np.zeros((len(problem.scenarios), 1))]
        for name, figure, sign in (("allowances", "limit_low", -1), ("loading", "factor_high", 1)):
            if len(table := getattr(problem, name)):
                scope = [
                    column for column in ("pollutant", "sector", "zone", "at") if column in table
                ]
                wide = table.pivot_table(figure, "scenario", scope, "prod")
                parts.append(sign * wide.reindex(problem.scenarios.scenario).fillna(1))
    else:
        a = problem.arrays
        signed = {"w": a["w"].high, "e": a["e"].high, "T": -a["T"].low, "W": -a["W"].low}
        by_year = [signed[name] for name, axes in BY_YEAR.items() if signed[name].ndim == axes]
        parts = [array.reshape(len(array), -1) for array in by_year]
    return np.hstack(parts)


def _case_in(case: Case, years: list[str]) -> Case:
    tables = {
        name: table[table.scenario.isin(years)]
        for name, table in case.tables.items()
        if "scenario" in table and len(table)
    }
    tables["scenarios"] = tables["scenarios"].assign(probability=1 / len(years))
    return case.replace(**tables)


def _program_in(program: IntervalProgram, years: list[str]) -> IntervalProgram:
    kept = [program.scenarios.index(year) for year in years]
    given = program.arguments
    for name, axes in BY_YEAR.items():
        low, high = program.arrays[name]
        if low.ndim == axes:
            given[name] = Interval(low[kept], high[kept])
    given |= {"probabilities": np.full(len(years), 1 / len(years)), "scenario_names": years}
    return IntervalProgram(**given)
