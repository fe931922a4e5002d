"""What a record of years can promise about the years to come."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from rsra_kernel.inputs.case import Case
from rsra_kernel.model.general import IntervalProgram
from rsra_kernel.model.limits import Reliability
from rsra_kernel.model.performance import Performance
from rsra_kernel.model.program import PESSIMISTIC
from rsra_kernel.results.result import Result
from rsra_kernel.results.solve import solved
from rsra_kernel.results.tables import Assessment
from rsra_kernel.solving.optimiser import Optimiser
from rsra_kernel.support.errors import CaseWarning
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.progress import tracked
from rsra_kernel.support.words import count, listing, percent, some_of

COLUMNS = [
    *("promise", "allowed", "years", "seen", "upper_95"),
    *("left_out", "later_half", "ordered", "note"),
]
BY_YEAR = {"w": 2, "e": 2, "T": 3, "W": 3}
"""A general program's arrays, and how many axes each has if the first is the scenario."""
YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
UNORDERED = (
    "The years are hard in different ways, and a plan can be fitted to each, so upper_95 is no 95% "
    "bound, and the true risk may well be above it. Do not quote it: go by left_out and later_half."
)


def future_risk(
    result: Result, *, time_limit: float | None = 300, leave_out: bool = True
) -> pd.DataFrame:
    """Estimate how often each promise of a result may be broken in years to come.

    Parameters
    ----------
    result : Result
        Its scenarios must be a record of equally likely years.
    time_limit : float or None
        In seconds, for each solve.
    leave_out : bool
        Whether to find `left_out`, which takes a solve for each year. The rest takes one.

    Returns
    -------
    pandas.DataFrame
        A row for each `promise`, on pessimistic figures: "benefit" (η and ε) or "river" (the
        reliability).

        - `allowed`: the share of years in which it may be missed.
        - `seen`: the share of the record's `years` that the plan misses.
        - `upper_95`: the one-sided Clopper–Pearson formula on that. It is a 95% bound only where
          `ordered` is true. Otherwise do not quote it.
        - `ordered`: whether, of any two years, one is at least as hard as the other in every
          figure: under each allowance and for each loading factor at once.
        - `left_out`: plan without each year in turn, and try that plan on that year.
        - `later_half`: plan on the first half of the record, and try that plan on the second.
        - `note`: what to beware of. Where part of the record has no plan the share is NaN, and
          there is a warning too.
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
        corrected = result.problem if result.request.printed else result.program
        self.optimiser = Optimiser(corrected, result.solver, time_limit=None)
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
        """Whether the years can be ranked so that no figure ever gets easier (dominance)."""
        hardness = self.optimiser.program.submodel(PESSIMISTIC).hardness
        ranked = hardness[np.lexsort([np.zeros(len(hardness)), *hardness.T])]
        return bool((ranked[1:] >= ranked[:-1]).all())

    def misses(self, plan: Assessment) -> pd.DataFrame:
        """The misses of `plan`, with its practices and at least penalty, in the whole record."""
        assert plan.outcome.x is not None
        program, x, missed = self.optimiser.program, plan.outcome.x, {}
        if (eta := self.result.eta) is not None:
            tried = self.optimiser.evaluator.measure(x, [PESSIMISTIC], break_ties=False)
            short = eta.low - tried.benefits(PESSIMISTIC)
            missed["benefit"] = short > 2 * tried.slack(PESSIMISTIC)
        if "river" in self.promises:
            missed["river"] = Reliability(PESSIMISTIC, 0).misses(Performance(program, x))
        return pd.DataFrame(missed, program.scenarios, dtype=float).loc[self.years]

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
        """The `unseen` years' misses under the plan made on the `known`, or why there is none."""
        problem = only_years(self.result.problem, known)
        plan = solved(problem, self.result.request, self.result.solver, self.time_limit)
        if plan.outcome.status == "optimal":
            return self.misses(plan).loc[unseen], ""
        why = "Time ran out" if plan.outcome.status == "time_limit" else "There is no plan"
        return pd.DataFrame(np.nan, unseen, list(self.promises)), why


def only_years(problem: Any, years: list[str]) -> Any:
    """The case or the general program with only these scenarios, equally likely."""
    if isinstance(problem, Case):
        tables = {
            name: table[table.scenario.isin(years)].reset_index(drop=True)
            for name, table in problem.tables.items()
            if "scenario" in table
        }
        tables["scenarios"]["probability"] = 1 / len(years)
        return replace(problem, **tables)  # Part of a valid record needs no checks.
    kept, given = [problem.scenarios.index(year) for year in years], problem.arguments
    for name, axes in BY_YEAR.items():
        low, high = problem.arrays[name]
        if low.ndim == axes:
            given[name] = Interval(low[kept], high[kept])
    given |= {"probabilities": np.full(len(years), 1 / len(years)), "scenario_names": years}
    return IntervalProgram(**given)
