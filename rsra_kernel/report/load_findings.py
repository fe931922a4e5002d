"""What a plan means for the river."""

import pandas as pd

from rsra_kernel.figures.common import Side, ranked_limits
from rsra_kernel.inputs.case import Case
from rsra_kernel.report.phrases import Phrases
from rsra_kernel.results.result import Result
from rsra_kernel.support.words import listing, percent, quantity, some_of

MOST_NAMED = 3


def load_headline(result: Result, say: Phrases) -> str:
    """One sentence on the pessimistic load, or none if nothing limits it."""
    if not isinstance(result.problem, Case) or not (total := len(result.program.rows)):
        return ""
    chance = _chances_of_excess(result)[0]
    when = f" {say.how_often(chance or 1)}" * (len(result.scenarios) > 1)
    if not chance:
        return f"Its load keeps within {'the' if total == 1 else 'every'} allowance{when}."
    which = "the" if total == 1 else "at least one"
    return say.cautious.says(f"its load exceeds {which} allowance{when}.")


def load_findings(result: Result, say: Phrases) -> list[str]:
    """How often the load is over an allowance, by how much, and what was promised."""
    if not len(rows := ranked_limits(result)):
        return ["The case sets no allowance on these loads, so the plan takes no account of them."]
    total, sentences = len(rows) // 2, []
    if len(over := rows[rows.times_over > 0]):
        if not say.certain and len(result.scenarios) > 1:  # Else the headline has said it.
            often = say.both(*map(say.how_often, _chances_of_excess(result)))
            sentences.append(f"The load is over {'the' if total == 1 else 'an'} allowance {often}.")
        if total > 1 and len(result.scenarios) > 1:
            sentences.append(_most_often(over, total, say))
        sentences.append(_tightest(over.iloc[0], say))
    else:
        even = ", even on pessimistic figures" * (not say.certain)
        sentences.append(f"The load is never over an allowance{even}.")
    if len(reached := rows.limit[(rows.at_limit > 0) & ~rows.limit.isin(over.limit)].unique()):
        which = some_of(len(reached), total, "allowance")
        names = f": {listing(reached, MOST_NAMED + 1)}" * (len(reached) < total)
        opening = "At times it" if len(result.scenarios) > 1 else "It"
        sentences.append(f"{opening} is exactly at the limit of {which}, with no margin{names}.")
    return sentences + _promise(result, say)


def _chances_of_excess(result: Result) -> list[float]:
    """The chance that any allowance is exceeded, on pessimistic and on optimistic figures."""
    return (1 - result.reliability.reached).round(12).tolist()


def _most_often(over: pd.DataFrame, total: int, say: Phrases) -> str:
    first = over[over.bound == over.bound.iloc[0]]
    alike = first[:MOST_NAMED].groupby(first.over.map(percent), sort=False).limit
    chances = "; ".join(f"{chance} for {listing(names)}" for chance, names in alike)
    side = Side(first.bound.iloc[0], not say.certain)
    exceeded = some_of(over.limit.nunique(), total, "allowance")
    return f"It can exceed {exceeded}. {side.says(f'the chance is {chances}.')}"


def _tightest(row: pd.Series, say: Phrases) -> str:
    """The allowance most often exceeded, in its tightest scenario."""
    load, allowance, excess = (
        quantity(value, row.unit) for value in (row.load, row.allowance, row.load - row.allowance)
    )
    side = Side(row.bound, not say.certain)
    excess = f"{load} against an allowance of {allowance}, which is {excess} too much."
    if len(say.result.scenarios) == 1:
        return side.says(f"the load of {row.limit} is {excess}")
    clause = side.says(f"the load is then {excess}")
    return f"For {row.limit}, the tightest scenario is {row.tightest}. {clause}"


def _promise(result: Result, say: Phrases) -> list[str]:
    table = result.reliability
    if not (table.asked > 0).any():
        why = " wherever paying the penalty is cheaper than avoiding the load"
        return [
            "Nothing was promised to the river. The plan may go over an allowance"
            f"{why * (not result.cost_study)}."
        ]
    broken = table.bound[table.reached < table.asked - 1e-9]
    if len(result.scenarios) == 1 and not len(broken):
        return []
    asked, reached = (table[name].map(percent).tolist() for name in ("asked", "reached"))
    verdict = (
        f"breaks that promise on {listing(broken)} figures" if len(broken) else "keeps that promise"
    )
    return [
        "The chance of meeting every allowance was to be at least "
        f"{asked[0] if asked[0] == asked[1] else say.both(*asked)}. The plan {verdict}: the "
        f"chance is {say.both(*reached)}."
    ]
