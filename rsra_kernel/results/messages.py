"""An outcome in plain words."""

from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.model.limits import fits
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.results import today
from rsra_kernel.results.tables import Assessment
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import money, percent, sentence, span


class Wording:
    """How a problem's money and bounds read in a sentence.

    A cost study, or any plan that only spends, has a cost and not a negative benefit. A problem
    with no intervals has one set of figures, which needs no name.
    """

    def __init__(self, program: Program) -> None:
        self.currency, case = program.currency, program.problem
        self._today = {bound: today.gross_benefit(program, bound) for bound in BOUNDS}
        self.certain, self.of_cost = not has_intervals(case), False
        if isinstance(case, Case):
            spends = not case.activities[["benefit_low", "benefit_high"]].any(axis=None)
            self.of_cost = spends or (case.cost_study and case.knows_today)

    def amount(self, benefit: float, bound: str) -> str:
        """A benefit on one bound, or the cost that it stands for."""
        return money(self._today[bound] - benefit if self.of_cost else benefit, self.currency)

    def worth(self, f_minus: float | None, f_plus: float) -> str:
        """What follows "a plan with": "f = [$5, $6]", "f⁺ = $6" or "a cost of [$2, $3]"."""
        if not self.of_cost:
            name, low = ("f⁺", f_plus) if f_minus is None else ("f", f_minus)
            return f"{name} = {span(Interval(low, f_plus), self.currency)}"
        if f_minus is None:
            return f"a cost of {self.amount(f_plus, OPTIMISTIC)}{self._figures(OPTIMISTIC)}"
        costs = self._today[OPTIMISTIC] - f_plus, self._today[PESSIMISTIC] - f_minus
        return f"a cost of {span(Interval(*sorted(costs)), self.currency)}"

    def on(self, bound: str, clause: str) -> str:
        """A sentence that holds on one bound's figures."""
        return sentence(f"{self._figures(bound)} {clause}.".lstrip())

    def by_bound(self, clauses: dict[str, str]) -> str:
        """A sentence for each bound, or one for both if they say the same."""
        if len(set(clauses.values())) == 1 and (len(clauses) == 2 or self.certain):
            return self.on("both pessimistic and optimistic", *set(clauses.values()))
        return " ".join(f"On {bound} figures {clause}." for bound, clause in clauses.items())

    def _figures(self, bound: str) -> str:
        return "" if self.certain else f" on {bound} figures"


def has_intervals(problem: Any) -> bool:
    """Whether any figure has two different ends. A target's range is a choice, not a doubt."""
    if not isinstance(problem, Case):
        return any((low != high).any() for k, (low, high) in problem.arrays.items() if k != "x")
    return any(
        (table[low] != table[low.removesuffix("low") + "high"]).any()
        for table in problem.tables.values()
        for low in table
        if low.endswith("_low") and low != "target_low"
    )


def headline(found: Assessment, wording: Wording) -> str:
    """The status and the bounds."""
    status, f_minus, f_plus = found.outcome.status, found.f_minus, found.f_plus
    if f_plus is None:
        if status == "time_limit":
            return "The time limit passed before any plan was found. Raise time_limit."
        return "No plan meets all that was asked."
    worth = wording.worth(f_minus, f_plus)
    if f_minus is None:
        if status == "time_limit":
            return (
                f"The time limit passed with only an optimistic plan found, with {worth}, "
                f"which has not passed step 2. {_gap(found, wording)} Raise time_limit."
            )
        fails = ", but that plan fails step 2" * (status == "lower_infeasible")
        return f"Step 1 finds a plan with {worth}{fails}."
    f = span(Interval(f_minus, f_plus), wording.currency)
    if status == "time_limit":
        worth = worth if wording.of_cost else f"an expected benefit of {f}"
        best = f"The best plan found by then has {worth}."
        return f"The time limit passed. {best} {_gap(found, wording)}"
    if wording.of_cost:
        return f"The plan has {worth}, measured from today."
    unlimited = "" if found.request.limits() else ", with no risk limit"
    return f"The plan's expected benefit is {f}{unlimited}."


def _gap(found: Assessment, wording: Wording) -> str:
    gap = found.outcome.gap
    if gap is None or not np.isfinite(gap):
        return "It may not be the best."
    aim = "lower optimistic cost" if wording.of_cost else "better f⁺"
    aim = aim if found.request.optimism == 1 else "better blend of the bounds"
    return f"No plan has a {aim}{f' by more than {money(gap, wording.currency)}' * bool(gap)}."


def on_risk(found: Assessment, risk: pd.DataFrame, wording: Wording) -> str:
    """How the plan stands against η and ε, from its `risk` table."""
    clauses = {}
    for row in risk.itertuples():
        eta = wording.amount(row.eta, row.bound)
        if found.request.measure == "cvar":
            poorest, verb, asked = ("poorest", "earns", "asked")
            if wording.of_cost:
                poorest, verb, asked = ("dearest", "costs", "allowed")
            years = f"{poorest} {percent(row.allowed)} of years average"
            years = years if row.allowed else f"worst year {verb}"
            mean = wording.amount(row.cvar, row.bound)
            clauses[row.bound] = f"the {years} {mean}, where {eta} is {asked}"
        else:
            miss = "costing more than" if wording.of_cost else "falling below"
            only = "" if fits(row.reached, row.allowed) else "only "
            clauses[row.bound] = (
                f"the {'true ' * found.request.printed}chance of {miss} {eta} is "
                f"{percent(row.reached)}, where {only}{percent(row.allowed)} is allowed"
            )
    return wording.by_bound(clauses)


def on_river(found: Assessment, wording: Wording) -> str:
    """How the plan stands against the reliability, if one was asked for."""
    clauses = {}
    for row in found.reliability.itertuples() if found.request.reliability is not None else ():
        clause = "the load is within every allowance" if row.reached else "it exceeds an allowance"
        if len(found.program.p) > 1:
            clause = (
                f"the load is within every allowance in {percent(row.reached)} of years, "
                f"where {percent(row.asked)} is asked"
            )
        if row.bound in found.outcome.y:
            clauses[row.bound] = clause
    return wording.by_bound(clauses)
