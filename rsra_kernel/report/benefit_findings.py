"""What a plan means for the money."""

from typing import Any

from rsra_kernel.analysis.choosing import contrast
from rsra_kernel.figures.common import tail
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.report.change_findings import unit_costs
from rsra_kernel.report.phrases import Phrases
from rsra_kernel.results.result import Result
from rsra_kernel.support.words import listing, money, percent


def benefit_findings(result: Result, unlimited: Result | None, say: Phrases) -> list[str]:
    """The benefit or cost, its risk, the poorest scenario, and what the promises cost."""
    sentences = [_average(result, say), *_practices(result, say), *unit_costs(result, say)]
    sentences += [*_risks(result, say), *_poorest(result, say)]
    if unlimited is not None and result.status == "optimal" and result.method != "as_printed":
        sentences += _cost_of_limits(result, unlimited, say)
    return sentences


def _average(result: Result, say: Phrases) -> str:
    assert result.f_plus is not None
    hoped = say.amount(result.f_plus, OPTIMISTIC)
    if result.f_minus is None:
        amount = f"{hoped} on optimistic figures"
    else:
        amount = say.both(say.amount(result.f_minus, PESSIMISTIC), hoped)
    if result.cost_study and result.knows_today:
        return f"Measured from today, the total cost a year is {amount}."
    opening = "Averaged over the scenarios, the" if len(result.scenarios) > 1 else "The"
    if isinstance(result.problem, Case) and not result.cost_study:
        return f"{opening} {say.noun}, {'with' if say.of_cost else 'after'} penalties, is {amount}."
    return f"{opening} {say.noun} is {amount}."


def _practices(result: Result, say: Phrases) -> list[str]:
    if not isinstance(case := result.problem, Case) or not len(case.practices):
        return []
    if not len(used := result.practices):
        return ["The plan uses none of the practices on offer."]
    costs = [money(used[f"cost_{b}"].sum(), case.currency) for b in (PESSIMISTIC, OPTIMISTIC)]
    dearest = used.groupby("practice").cost_pessimistic.sum().sort_values(ascending=False)
    names = listing(dearest.index, most=4)
    if result.cost_study and not len(result.changes) and say.of_cost:
        if not (saving := dearest.index[dearest < 0]).empty:
            return [f"That is net of the money saved by {listing(saving, most=4)}."]
        return [f"All of it goes on practices: {names}."] * bool(dearest.any())
    opening = "That includes" if say.of_cost else "That is after paying for"
    return [f"{opening} practices ({names}), which cost {say.both(*costs)}."]


def _risks(result: Result, say: Phrases) -> list[str]:
    if result.eta is None:
        outcome = "a high cost" if say.of_cost else "a poor benefit"
        applies = not result.cost_study and len(result.scenarios) > 1
        return [f"No limit was set on the risk of {outcome}."] * applies
    tell = _tail if result.measure == "cvar" else _chance
    return [say.by_bound({row.bound: tell(result, row, say) for row in result.risk.itertuples()})]


def _chance(result: Result, row: Any, say: Phrases) -> str:
    kept = row.reached <= row.allowed + 1e-9
    miss = "a cost above" if say.of_cost else "a benefit below"
    finding = (
        f"the {'true ' * (result.method == 'as_printed')}chance of {miss} "
        f"{say.amount(row.eta, row.bound)} is {percent(row.reached)}, where "
        f"{'only ' * (not kept)}{percent(row.allowed)} is allowed"
    )
    if kept and row.counted > row.allowed + 1e-9:
        finding += (
            f". The method counts {percent(row.counted)}, which is too much: it also counts the "
            "scenarios that miss the target on optimistic figures"
        )
    return finding


def _tail(result: Result, row: Any, say: Phrases) -> str:
    mean, eta = (say.amount(value, row.bound) for value in (row.cvar, row.eta))
    asked = f"at most {eta} was allowed" if say.of_cost else f"at least {eta} was asked"
    single = f". The chance that a single year misses that target is {percent(row.reached)}"
    return f"{tail(row.allowed, say.of_cost)} {mean}, where {asked}{single * (row.allowed > 0)}"


def _poorest(result: Result, say: Phrases) -> list[str]:
    table = result.scenarios.query("probability > 0")
    least = table.benefit_pessimistic.min()
    poorest = table[table.benefit_pessimistic == least]
    if result.f_minus is None or len(poorest) == len(table):
        return []
    outcome = f"{'dearest' if say.of_cost else 'poorest'} outcome"
    chance = f"{percent(poorest.probability.sum())} ({listing(poorest.scenario, most=3)})"
    amount = say.amount(least, PESSIMISTIC)
    return [say.cautious.says(f"the {outcome} is {amount}, with a chance of {chance}.")]


def _cost_of_limits(result: Result, unlimited: Result, say: Phrases) -> list[str]:
    if (compared := contrast(result, unlimited)) is None:
        return []
    changes = []
    for own, free in ((result.f_minus, unlimited.f_minus), (result.f_plus, unlimited.f_plus)):
        if own is None or free is None:
            return []
        change = "more" if (own > free) != say.of_cost else "less"
        same = abs(own - free) <= 1e-9 * abs(free)
        changes.append("the same" if same else f"{money(abs(own - free), say.currency)} {change}")
    if set(changes) == {"the same"}:
        return [f"{compared.subject} costs nothing: the average {say.noun} is the same without it."]
    verb = "costs" if say.of_cost else "averages"
    return [f"Against the plan with {compared.without}, it {verb} {say.both(*changes)}."]
