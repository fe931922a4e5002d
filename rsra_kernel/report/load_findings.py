"""What a plan means for the river."""

import pandas as pd

from rsra_kernel.analysis.exceedance import exceedances, standings, widest
from rsra_kernel.analysis.years_ahead import dates, equally_likely
from rsra_kernel.inputs.case import Case
from rsra_kernel.results.result import Result
from rsra_kernel.words import by_bound, listing, percent, quantity, some_of


def load_headline(result: Result) -> str:
    """One sentence on the pessimistic load, or none if nothing limits it."""
    if not isinstance(result.problem, Case) or not len(table := standings(result)):
        return ""
    one = table.row.nunique() == 1
    if not (chance := _chances_of_excess(result)[0]):
        every = "the allowance" if one else "every allowance"
        return f"Its load keeps within {every} {how_often(result, 1)}."
    some = "the allowance" if one else "at least one allowance"
    return f"On pessimistic figures its load exceeds {some} {how_often(result, chance)}."


def load_findings(result: Result) -> list[str]:
    """How often the load is over an allowance, by how much, and what was promised."""
    if not len(table := standings(result)):
        return ["The case sets no allowance on these loads, so the plan takes no account of them."]
    rows, total = exceedances(result), table.row.nunique()
    sentences = []
    if rows.times_over.any():
        often = by_bound(*(how_often(result, chance) for chance in _chances_of_excess(result)))
        some = "the allowance" if total == 1 else "at least one allowance"
        sentences.append(f"The load is over {some} {often}.")
        if total > 1:
            sentences.append(_widest(table, rows))
        sentences.append(_worst(rows, only=total == 1))
    else:
        sentences.append("The load is never over an allowance, even on pessimistic figures.")
        if reached := table.row[table.at_limit].nunique():
            which = some_of(reached, total, "allowance")
            sentences.append(f"At times it is exactly at the limit of {which}, with no margin.")
    return [*sentences, _promise(result)]


def how_often(result: Result, chance: float) -> str:
    """A chance as "in 23 of the 32 years (72%)" if scenarios can be counted, or else as it is."""
    scenarios = result.scenarios.query("probability > 0")
    noun = "year" if dates(scenarios.scenario.tolist()) else "scenario"
    if chance == 0 or chance > 1 - 1e-12:
        return f"in {some_of(len(scenarios) * (chance > 0), len(scenarios), noun)}"
    if equally_likely(scenarios):
        times = some_of(round(chance * len(scenarios)), len(scenarios), noun)
        return f"in {times} ({percent(chance)})"
    return f"with a chance of {percent(chance)}"


def _chances_of_excess(result: Result) -> list[float]:
    """The chance that any allowance is exceeded, on pessimistic and on optimistic figures."""
    return (1 - result.reliability.reached).round(12).tolist()


def _widest(table: pd.DataFrame, rows: pd.DataFrame) -> str:
    names = table.limit[table.row.isin(widest(table))]
    shown = rows[rows.limit.isin(names) & (rows.bound == "pessimistic")]
    chances = listing(f"{percent(row.over)} for {row.limit}" for row in shown.itertuples())
    exceeded = some_of(table.row[table.over].nunique(), table.row.nunique(), "allowance")
    return f"It can exceed {exceeded}. On pessimistic figures the chance is {chances}."


def _worst(rows: pd.DataFrame, only: bool) -> str:
    """The allowance most often exceeded, in its tightest scenario."""
    row = rows[rows.times_over > 0].iloc[0]
    load, allowance, excess = (
        quantity(value, row.unit) for value in (row.load, row.allowance, row.load - row.allowance)
    )
    opening = f"For {row.limit}{', which is exceeded most often' * (not only)}, the tightest"
    return (
        f"{opening} scenario is {row.tightest}. On {row.bound} figures the load is then {load} "
        f"against an allowance of {allowance}, which is {excess} too much."
    )


def _promise(result: Result) -> str:
    table = result.reliability
    if table.asked.isna().all():
        return (
            "Nothing was promised to the river. The plan may go over an allowance wherever paying "
            "the penalty is cheaper than avoiding the load."
        )
    asked, reached = (table[name].map(percent).tolist() for name in ("asked", "reached"))
    broken = table.bound[table.reached < table.asked - 1e-9]
    verdict = (
        f"breaks that promise on {listing(broken)} figures" if len(broken) else "keeps that promise"
    )
    return (
        "The chance of meeting every allowance was to be at least "
        f"{asked[0] if asked[0] == asked[1] else by_bound(*asked)}. The plan {verdict}: the "
        f"chance is {by_bound(*reached)}."
    )
