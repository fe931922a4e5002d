"""What a record of so few years can and cannot promise."""

from rsra_kernel.analysis.years_ahead import YearRecord, dates, equally_likely, upper_95
from rsra_kernel.figures.selection import PATIENCE
from rsra_kernel.model.program import PESSIMISTIC
from rsra_kernel.report.phrases import Phrases
from rsra_kernel.results.result import Result
from rsra_kernel.support.errors import SolverError
from rsra_kernel.support.words import listing, percent, some_of

SHORTEST = 10
"""Fewer equally likely scenarios than this are taken for years only if they are named so."""


def outlook(result: Result, say: Phrases) -> list[str]:
    """Sentences on the years to come. There are none unless the scenarios are a record."""
    names = result.scenarios.scenario.tolist()
    n, dated = len(names), dates(names) is not None
    if not equally_likely(result.scenarios) or not (dated or n >= SHORTEST):
        return []
    opening = f"These figures describe a record of {n} years, to which the plan was fitted. Even"
    if not dated:
        opening = f"If the {n} scenarios are a record of years, the plan was fitted to them. Even"
    caution = (
        f"{opening} if nothing changes, a new year has a chance of 1 in {n + 1} of being worse "
        "than them all. Wetter or drier times, or a trend in the loads, are not covered."
    )
    record = YearRecord(result, PATIENCE)
    # In a cost study a plan costs the same in every year, so only the river is at risk.
    promises = [name for name in record.promises if name == "river" or not result.cost_study]
    if not promises or result.f_minus is None or result.method == "as_printed":
        return [caution]
    trial = [_hold_out(record, promises, say)] if result.status == "optimal" else []
    if record.ordered:
        return [caution, *_confidence_bounds(result, promises, say), *trial]
    return [
        *trial,
        "These years are bad in different ways, and a plan can be fitted to each. So the share "
        "of them that it misses may be far too hopeful, and no confidence bound can be put on it.",
        caution,
    ]


def _confidence_bounds(result: Result, promises: list[str], say: Phrases) -> list[str]:
    """Clopper–Pearson bounds. For a fitted plan they hold only if the years are ordered."""
    n, sentences = len(result.scenarios), []
    for promise in promises:
        if promise == "river":
            share = 1 - result.reliability.set_index("bound").reached[PESSIMISTIC]
        else:
            share = result.risk.set_index("bound").reached[PESSIMISTIC]
        if (misses := round(n * share)) == n:
            continue  # The bound is 100%.
        sentences.append(
            say.cautious.says(f"the plan {_breaks(promise, say)} in {some_of(misses, n, 'year')}. ")
            + "So short a record leaves room for a true chance of up to "
            f"{percent(float(upper_95(misses, n)))} a year (at 95% confidence)."
        )
    return sentences


def _breaks(promise: str, say: Phrases) -> str:
    if promise == "river":
        return "exceeds an allowance"
    return "goes over the budget" if say.of_cost else "misses the benefit target"


def _hold_out(record: YearRecord, promises: list[str], say: Phrases) -> str:
    try:
        misses, obstacle = record.later_half()
    except SolverError as error:
        misses, obstacle = None, str(error)
    if misses is None or obstacle:
        return f"The plan could not be put to the test of years that it had not seen. {obstacle}"
    early = record.years[: -len(misses)]
    outcomes = listing(
        f"{_breaks(promise, say)} in {some_of(int(missed.sum()), len(missed), 'later year')}"
        for promise, missed in misses[promises].items()
    )
    span = " to ".join(dict.fromkeys([early[0], early[-1]]))
    test = f"As a test, the same request was planned on the first half of the record ({span})."
    return f"{test} {say.cautious.says(f'that plan {outcomes}.')}"
