"""What a plan means for the money."""

from typing import Any

from rsra_kernel.analysis.promises import contrast
from rsra_kernel.figures.common import tail
from rsra_kernel.inputs.case import Case
from rsra_kernel.results.result import Result
from rsra_kernel.words import by_bound, listing, money, percent


def benefit_findings(result: Result, unlimited: Result | None) -> list[str]:
    """The average benefit, the risk, the poorest scenario, and what the promises cost."""
    sentences = [_average(result), *_practices(result), *_risks(result), *_poorest(result)]
    if unlimited is not None and result.status == "optimal" and result.method != "as_printed":
        sentences += _price_of_safety(result, unlimited)
    return sentences


def _average(result: Result) -> str:
    assert result.f_plus is not None
    currency = result.problem.currency
    net = ", after penalties," if isinstance(result.problem, Case) else ""
    amount = f"{money(result.f_plus, currency)} on optimistic figures"
    if result.f_minus is not None:
        amount = by_bound(money(result.f_minus, currency), money(result.f_plus, currency))
    return f"Averaged over the scenarios, the benefit{net} is {amount}."


def _practices(result: Result) -> list[str]:
    if not isinstance(case := result.problem, Case) or not len(case.practices):
        return []
    if not len(used := result.practices):
        return ["The plan uses none of the practices on offer."]
    costs = used[["cost_pessimistic", "cost_optimistic"]].sum()
    names = used.groupby("practice").cost_pessimistic.sum().sort_values(ascending=False).index
    return [
        f"That is after paying for practices ({listing(names)}), which cost "
        f"{by_bound(*(money(cost, case.currency) for cost in costs))}."
    ]


def _risks(result: Result) -> list[str]:
    if result.eta is None:
        return ["No limit was set on the risk of a poor benefit."]
    tell = _tail if result.measure == "cvar" else _chance
    bounds_by_finding: dict[str, list[str]] = {}
    for row in result.risk.itertuples():
        bounds_by_finding.setdefault(tell(result, row), []).append(row.bound)
    return [
        f"On {'both ' * (len(bounds) > 1)}{listing(bounds)} figures {finding}"
        for finding, bounds in bounds_by_finding.items()
    ]


def _chance(result: Result, row: Any) -> str:
    kept = row.reached <= row.allowed + 1e-9
    finding = (
        f"the {'true ' * (result.method == 'as_printed')}chance of a benefit below "
        f"{money(row.eta, result.problem.currency)} is {percent(row.reached)}, where "
        f"{'only ' * (not kept)}{percent(row.allowed)} is allowed."
    )
    if kept and row.counted > row.allowed + 1e-9:
        finding += (
            f" The method counts {percent(row.counted)}, which is too much: it also counts the "
            "scenarios that miss the target on optimistic figures."
        )
    return finding


def _tail(result: Result, row: Any) -> str:
    mean, eta = (money(value, result.problem.currency) for value in (row.cvar, row.eta))
    single = f" The chance that a single year falls below that target is {percent(row.reached)}."
    finding = f"{tail(row.allowed)} {mean}, where at least {eta} was asked."
    return finding + single * (row.allowed > 0)


def _poorest(result: Result) -> list[str]:
    table = result.scenarios.query("probability > 0")
    least = table.benefit_pessimistic.min()
    poorest = table[table.benefit_pessimistic == least]
    if result.f_minus is None or len(poorest) == len(table):
        return []
    return [
        f"The poorest outcome on pessimistic figures is {money(least, result.problem.currency)}, "
        f"with a chance of {percent(poorest.probability.sum())} "
        f"({listing(poorest.scenario, most=3)})."
    ]


def _price_of_safety(result: Result, unlimited: Result) -> list[str]:
    if (compared := contrast(result, unlimited)) is None:
        return []
    changes = []
    for own, free in ((result.f_minus, unlimited.f_minus), (result.f_plus, unlimited.f_plus)):
        if own is None or free is None:
            return []
        amount = money(abs(own - free), result.problem.currency, 3)
        same = abs(own - free) <= 1e-9 * abs(free)
        changes.append("the same" if same else f"{amount} {'more' if own > free else 'less'}")
    if set(changes) == {"the same"}:
        return [f"{compared.subject} costs nothing: the average benefit is the same without it."]
    return [f"Against the plan with {compared.without}, it averages {by_bound(*changes)}."]
