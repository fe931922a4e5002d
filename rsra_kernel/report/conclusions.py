"""What a result means, for someone who must decide. Every sentence is true of its status."""

from dataclasses import dataclass, field

import pandas as pd

from rsra_kernel.interval import Interval
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.evaluate import breaches
from rsra_kernel.results.result import Result
from rsra_kernel.solving.recheck import fits
from rsra_kernel.words import listing, money, number, percent

METHODS = {
    "two_step": "The two-step method picks the best plan on optimistic figures, then tests it on "
    "pessimistic ones. That test never lets a penalised amount fall below its optimistic level, "
    "and a scenario that missed the benefit target on optimistic figures counts as a miss again.",
    "joint": "The joint method looks for one plan that keeps every limit on both optimistic and "
    "pessimistic figures.",
    "as_printed": "The method follows the published equations to the letter, misprints included. "
    "They can understate the risk, and they do not always take the hopeful end of a range for "
    "the optimistic figures. The benefits and curves here follow those equations.",
}
METHOD_NAMES = {"two_step": "two-step", "joint": "joint", "as_printed": "as printed"}


@dataclass
class Advice:
    """The verdict, the reasons for it, and what to try if there is no plan to adopt."""

    verdict: str
    adopt: bool = False
    reasons: list[str] = field(default_factory=list)
    options: list[str] = field(default_factory=list)


def advise(result: Result, unlimited: Result | None) -> Advice:
    """The recommendation that opens the report."""
    advice = _verdict(result)
    if result.outcome.x is not None:
        advice.reasons += [_worth(result), *_risks(result)]
    if advice.adopt and unlimited is not None and result.eta is not None:
        advice.reasons += _price_of_safety(result, unlimited)
    if result.request.printed and result.outcome.x is not None:
        advice.reasons += _broken("Read correctly, on", breaches(result.program, result.outcome.x))
    if result.diagnosis is not None:
        _diagnose(result, advice)
    if result.status == "time_limit":
        advice.options.append("Repeat the search with more time.")
    if result.request.printed:
        advice.reasons.insert(0, "This run follows the published equations, misprints included.")
        advice.options.append("Repeat the run with the two-step or the joint method.")
    return advice


def both_ends(interval: Interval, currency: str | None = None) -> str:
    """A benefit target, or with no currency an allowed risk, as each set of figures has it."""
    low, high = (percent(v) if currency is None else money(v, currency, 6) for v in interval)
    return low if low == high else f"{low} on pessimistic figures and {high} on optimistic ones"


def _verdict(result: Result) -> Advice:
    if result.status == "infeasible":
        return Advice("No plan meets all that was asked")
    if result.status == "time_limit":
        if result.outcome.x is None:
            reason = "That does not mean that there is none."
            return Advice("Time ran out before any plan was found", reasons=[reason])
        reason = "The plan below is the best found by then. A better one may exist."
        return Advice("Time ran out, so this plan is provisional", reasons=[reason])
    if result.status == "lower_infeasible":
        return Advice("Do not adopt this plan: it fails the test on pessimistic figures")
    if result.f_minus is None:
        return Advice("Do not adopt this plan yet: only optimistic figures have been tried")
    if result.request.printed:
        return Advice("This plan is for comparison, not for adoption")
    if result.eta is None or result.epsilon is None or result.epsilon.low == 1:
        return Advice("Adopt this plan if the average benefit is all that matters", adopt=True)
    return Advice("Adopt this plan: it keeps the risk within the limit", adopt=True)


def _worth(result: Result) -> str:
    assert result.f_plus is not None
    currency = result.program.currency
    net = ", after penalties," if isinstance(result.program, Watershed) else ""
    worth = f"Averaged over the scenarios, its benefit{net} is"
    hopeful = f"{money(result.f_plus, currency)} on optimistic figures"
    if result.f_minus is None:
        return f"{worth} {hopeful}."
    return f"{worth} {money(result.f_minus, currency)} on pessimistic figures and {hopeful}."


def _risks(result: Result) -> list[str]:
    currency, sentences = result.program.currency, []
    for row in result.risk.itertuples():
        over = "" if fits(row.reached, row.allowed) else "only "
        sentences.append(
            f"On {row.bound} figures the {'true ' * result.request.printed}chance of a benefit "
            f"below {money(row.eta, currency)} is {percent(row.reached)}, where "
            f"{over}{percent(row.allowed)} is allowed."
        )
        if not over and not fits(row.counted, row.allowed):
            sentences.append(
                f"The method counts {percent(row.counted)}, which is too much: it also counts "
                "the scenarios that miss the target on optimistic figures."
            )
    if result.eta is None:
        sentences.append("No limit was set on the risk of a poor outcome.")
    if result.f_minus is not None:
        table = result.scenarios
        least = table.benefit_pessimistic.min()
        poorest = table[table.benefit_pessimistic == least]
        sentences.append(
            f"At its poorest the pessimistic benefit is {money(least, currency)}, with a chance of "
            f"{percent(poorest.probability.sum())} (scenario: {listing(poorest.scenario, most=3)})."
        )
    return sentences


def _price_of_safety(result: Result, unlimited: Result) -> list[str]:
    if unlimited.status != "optimal":
        return []
    changes = []
    for bound, own, free in (
        ("optimistic", result.f_plus, unlimited.f_plus),
        ("pessimistic", result.f_minus, unlimited.f_minus),
    ):
        if own is not None and free is not None and abs(own - free) > 1e-9 * abs(free):
            amount = money(abs(own - free), result.program.currency, 3)
            changes.append(f"{amount} {'more' if own > free else 'less'} on {bound} figures")
    if not changes:
        return ["The risk limit costs nothing: the average benefit is the same without it."]
    return [f"Against the plan with no risk limit, it averages {listing(changes)}."]


def _broken(opening: str, broken: pd.DataFrame, plan: str = "it") -> list[str]:
    return [
        f"{opening} {bound} figures {plan} breaks the "
        + listing(f"{r.limit} by {number(r.by)} {r.unit}".rstrip() for r in rows.itertuples())
        + "."
        for bound, rows in broken.groupby("bound", sort=False)
    ]


def _diagnose(result: Result, advice: Advice) -> None:
    found, currency = result.diagnosis, result.program.currency
    assert found is not None
    if result.status == "infeasible" and len(found.broken):
        advice.reasons.append("The fixed limits rule out every plan, whatever the risk allowed.")
        advice.reasons += _broken("On", found.broken, "even the nearest plan")
    elif result.status == "infeasible" and result.eta and result.epsilon:
        advice.reasons.append(
            f"The benefit target was {both_ends(result.eta, currency)}. The allowed chance of "
            f"falling below it was {both_ends(result.epsilon)}."
        )
    elif not result.request.printed:
        advice.reasons += _broken("On", found.broken)
    table = result.scenarios
    if len(stuck := table.scenario[table.benefit_pessimistic == -float("inf")]):
        advice.reasons.append(
            f"On pessimistic figures nothing can meet the requirements of {listing(stuck)}."
        )

    if found.joint:
        advice.options.append(
            "Use the joint method, which looks at both sets of figures from the start. It finds a "
            "plan that meets this very request."
        )
    if found.eta is not None:
        advice.options.append(f"Lower the benefit target to {both_ends(found.eta, currency)}.")
    if found.epsilon is not None and found.epsilon.low == 1:
        advice.options.append("Give up the risk limit.")
    elif found.epsilon is not None:
        advice.options.append(f"Keep the target, and allow a risk of {both_ends(found.epsilon)}.")
    if len(found.broken):
        advice.options.append("Check the limits named above, and ease them if that is possible.")
