"""The findings that open the report. Every sentence is true of the result's status."""

from dataclasses import dataclass

import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.model.problem import as_program
from rsra_kernel.report.benefit_findings import benefit_findings
from rsra_kernel.report.change_findings import change_headline
from rsra_kernel.report.load_findings import load_findings, load_headline
from rsra_kernel.report.outlook import outlook
from rsra_kernel.report.phrases import Phrases, both_ends
from rsra_kernel.results.diagnosis import Diagnosis
from rsra_kernel.results.evaluate import breaches
from rsra_kernel.results.result import Result
from rsra_kernel.results.suggestions import typed
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import listing, money, percent, quantity

RETOLD = ("Easing", "The joint method", "Keeping the reliability", "The deepest", "The allowances")
"""How a diagnosis begins its suggestions, which the report gives in plainer words."""


@dataclass
class Conclusions:
    """A headline, the sentences that qualify it, and the findings under their headings."""

    headline: list[str]
    caveats: list[str]
    findings: dict[str, list[str]]


def conclude(result: Result, unlimited: Result | None, say: Phrases) -> Conclusions:
    """What the result means for the money and for the river, and what else could be tried."""
    findings = {}
    if len(result.plan):
        findings["The money"] = benefit_findings(result, unlimited, say)
        if isinstance(result.problem, Case):
            findings["The river"] = load_findings(result, say)
        findings["Years to come"] = outlook(result, say)
    options = _options(result, say)
    findings["Ways forward" if len(options) > 1 else "The way forward"] = options
    return Conclusions(_headline(result, say), _caveats(result, say), findings)


def _headline(result: Result, say: Phrases) -> list[str]:
    """The sentences that open the page, the first in large type."""
    if result.status == "infeasible":
        return ["No plan meets all that was asked."]
    if result.f_plus is None:
        return ["Time ran out before any plan was found."]
    if result.status == "lower_infeasible":
        return ["The best plan on optimistic figures fails the test on pessimistic ones."]
    if result.method == "as_printed":
        return ["This plan follows the published misprints, and is for comparison only."]
    sentences = ["Time ran out, so this plan is provisional."] * (result.status == "time_limit")
    if result.f_minus is None:
        return [*sentences, "Only optimistic figures have been tried."]
    if result.cost is not None:
        sentences += change_headline(result, say)
    else:
        sign, verb = -1 if say.of_cost else 1, "averages" if len(result.scenarios) > 1 else "is"
        average = say.between(sign * result.f_minus, sign * result.f_plus)
        sentences.append(f"The plan's {say.noun} {verb} {average}.")
    return [*sentences, load_headline(result, say)]


def _caveats(result: Result, say: Phrases) -> list[str]:
    """What stands between this result and a sound plan."""
    sentences = _obstacles(result)
    if result.status == "time_limit" and result.f_plus is None:
        sentences.append("That does not mean that there is none.")
    elif result.status == "time_limit":
        sentences.append(f"The plan below is the best found by then. {_gap(result, say)}")
    if result.method == "as_printed" and len(result.plan):
        broken = breaches(as_program(result.problem), result.plan.target.to_numpy())
        sentences += _broken("Read correctly, on", broken)
    return sentences


def _gap(result: Result, say: Phrases) -> str:
    if result.gap is None or result.gap == float("inf"):
        return "A better one may exist."
    aim = "optimistic" if result.request.optimism == 1 else "weighted"
    aim += " cost" if say.of_cost else " average"
    if not result.gap:
        return f"No plan has a better {aim}, but one may match it and be better otherwise."
    margin = money(result.gap, result.problem.currency)
    return f"No plan can beat its {aim} by more than {margin}."


def _obstacles(result: Result) -> list[str]:
    found, sentences = result.diagnosis, []
    if found is None:
        return []
    if result.status == "infeasible" and len(found.broken):
        sentences.append("The fixed limits rule out every plan, whatever is promised.")
        sentences += _broken("On", found.broken, "even the nearest plan")
    elif result.status == "infeasible":
        sentences += [s for s in found.sentences if not s.startswith(RETOLD)]
    elif result.method != "as_printed":
        sentences += _broken("On", found.broken)
    table = result.scenarios
    if len(stuck := table.scenario[table.benefit_pessimistic == -float("inf")]):
        sentences.append(
            f"On pessimistic figures nothing can meet the requirements of {listing(stuck)}."
        )
    return sentences


def _broken(opening: str, broken: pd.DataFrame, plan: str = "it") -> list[str]:
    return [
        f"{opening} {bound} figures {plan} breaks the "
        + listing(f"{row.limit} by {quantity(row.by, row.unit)}" for row in rows.itertuples())
        + "."
        for bound, rows in broken.groupby("bound", sort=False)
    ]


def _easings(found: Diagnosis, result: Result, say: Phrases) -> list[str]:
    """Each change that the diagnosis found to work alone."""
    options = []
    if found.joint:
        options.append(
            "Use the joint method, which looks at both sets of figures from the start. It "
            "finds a plan that meets this very request."
        )
    if found.eta is not None:
        change = "Raise the budget" if say.of_cost else "Lower the benefit target"
        options.append(f"{change} to {say.target(found.eta)}{_exactly('eta', found.eta)}.")
    if found.epsilon is not None and found.epsilon.low == 1 and result.measure == "chance":
        options.append("Give up the risk limit.")
    elif found.epsilon is not None:
        ease = {"cvar": "widen the share of poorest years to", "chance": "allow a risk of"}
        risk = both_ends(found.epsilon) + _exactly("epsilon", found.epsilon)
        options.append(f"Keep the target, and {ease[result.measure]} {risk}.")
    if found.reliability is not None and any(found.reliability):
        share = both_ends(found.reliability) + _exactly("reliability", found.reliability)
        options.append(f"Promise the river less: a reliability of {share}.")
    elif found.reliability is not None and (result.eta is not None or not result.cost_study):
        options.append("Give up the promise to the river.")
    if found.cut is not None:
        cut, exactly = percent(abs(found.cut)), _exactly("cut", Interval(found.cut, found.cut))
        ask = f"a cut of {cut} in" if found.cut >= 0 else f"no cut, but a rise of {cut} on"
        joint = ", with the joint method" * (result.method != "joint")
        options.append(f"Ask for {ask} today's load under every allowance{exactly}{joint}.")
    if len(found.broken):
        options.append("Check the limits named above, and ease them if that is possible.")
    return options


def _exactly(name: str, value: Interval) -> str:
    """The argument to type, where the figure in the sentence may be rounded to one with no plan."""
    is_round = all(end == float(f"{end:.2g}") for end in value)
    return "" if is_round and name != "eta" else f" (type {name}={typed(value)})"


def _options(result: Result, say: Phrases) -> list[str]:
    options = []
    if (found := result.diagnosis) is not None:
        options = _easings(found, result, say)
    if result.status == "time_limit":
        options.append("Repeat the search with more time.")
    if result.method == "as_printed":
        options.append("Repeat the run with the two-step or the joint method.")
    return options
