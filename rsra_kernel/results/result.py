"""What a solve returns."""

import html
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.interval import Interval
from rsra_kernel.model.limits import Chance, Risk, fits, tail_mean
from rsra_kernel.model.program import OPTIMISTIC, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.diagnosis import Diagnosis
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH, Assessment
from rsra_kernel.solving.excess import is_shared
from rsra_kernel.words import money, percent, span

TABLE_NAMES = ("plan", "targets", "scenarios", "risk", "sectors", "excess", "loads", "limits")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Assessment):
    """The outcome of a solve, with its tables in the user's units.

    Where there is no plan the tables have their columns but no rows. After `lower_infeasible`
    they describe step 1's plan, and their pessimistic side shows how it fails.
    """

    solver: str
    diagnosis: Diagnosis | None = None
    """Why there is no plan and what would work; None unless the status is an infeasible one."""
    true_risk: dict[str, float] = field(default_factory=dict)
    """For `as_printed`, by bound: the plan's risk in the corrected model."""

    @property
    def status(self) -> str:
        """One of "optimal", "lower_infeasible", "infeasible" and "time_limit"."""
        return self.outcome.status

    @property
    def eta(self) -> Interval | None:
        """The benefit target asked for."""
        return self.request.eta

    @property
    def epsilon(self) -> Interval | None:
        """The risk allowed."""
        return self.request.epsilon

    @property
    def method(self) -> str:
        """The method asked for."""
        return self.request.method

    @property
    def measure(self) -> str:
        """What η and ε limit: "chance" or "cvar"."""
        return self.request.measure

    @property
    def gap(self) -> float | None:
        """How much better than this plan any could be, in money: 0 unless time ran out.

        It is a proven limit on f⁺, or on the blend that `joint` maximises. None with no plan.
        """
        return self.outcome.gap

    @property
    def engine(self) -> str:
        """What found the plan: "fast" (a smaller equivalent) or "pyomo" (the model as written)."""
        return self.outcome.engine

    @property
    def problem(self) -> Case | Program:
        """The case or the general program that was solved."""
        return self.program.problem

    @property
    def risk(self) -> pd.DataFrame:
        """By bound: eta, the risk allowed, the risk reached, and the risk that the method counted.

        `counted` adds the misses that link (37) carries over. For `as_printed` it is what the
        printed rows count, and `reached` is the plan's true risk. With `measure="cvar"` there is a
        column `cvar` too: the mean benefit of the poorest `allowed` share of years.
        """
        rows, p, limits = [], self.program.p, self.request.limits(LOW_TO_HIGH)
        for limit in limits:
            if isinstance(limit, Risk) and limit.bound in self.outcome.y:
                benefit = self.benefits(limit.bound)
                reached = counted = self.true_risk.get(limit.bound, p @ (benefit < limit.eta))
                if isinstance(limit, Chance):
                    linked = () if self.method == "joint" else limits
                    counted = limit.needed(self.outcome.plan(self.program), linked)
                risks = tidy(np.array([reached, counted]), 1, digits=13)
                cvar = tidy(tail_mean(benefit, p, limit.epsilon), digits=10)
                rows.append((limit.bound, limit.eta, limit.epsilon, *risks, float(cvar)))
        table = pd.DataFrame(
            rows, columns=["bound", "eta", "allowed", "reached", "counted", "cvar"]
        )
        return table if self.measure == "cvar" else table.drop(columns="cvar")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that this kind of problem has, by name."""
        names = list(TABLE_NAMES)
        if isinstance(self.program, Watershed):
            names += ["reliability", *["practices", "packages"] * self.program.has_packages]
        return {name: getattr(self, name) for name in names}

    @cached_property
    def shared_cuts(self) -> bool:
        """Whether who pays rests on a convention: sources with one penalty share a cut by load."""
        if not isinstance(self.program, Watershed) or self.outcome.x is None:
            return False
        plan = self.outcome.plan(self.program)
        return any(is_shared(self.program.pollution(b), plan.x, y) for b, y in plan.y.items())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every warning about the input, as plain sentences."""
        return self.problem.warnings if isinstance(self.problem, Case) else ()

    @property
    def message(self) -> str:
        """The outcome in plain words."""
        if self.diagnosis is not None:
            return " ".join([self._headline(), *self.diagnosis.sentences])
        return " ".join(filter(None, [self._headline(), self._on_risk(), self._on_river()]))

    def _headline(self) -> str:
        currency, stopped = self.program.currency, self.status == "time_limit"
        if self.f_plus is None:
            if stopped:
                return "The time limit passed before any plan was found. Raise time_limit."
            return "No plan meets all that was asked."
        doubt = "It may not be the best."
        if self.gap is not None and np.isfinite(self.gap):
            aim = "f⁺" if self.request.optimism == 1 else "blend of the bounds"
            margin = f" by more than {money(self.gap, currency)}" if self.gap else ""
            doubt = f"No plan has a better {aim}{margin}."
        if self.f_minus is None:
            best = f"f⁺ = {money(self.f_plus, currency)}"
            if stopped:
                return (
                    f"The time limit passed with only an optimistic plan found, worth {best}, "
                    f"which has not passed step 2. {doubt} Raise time_limit."
                )
            if self.status == "lower_infeasible":
                return f"Step 1 finds a plan with {best}, but that plan fails step 2."
            return f"Step 1 finds a plan with {best}."
        f = span(Interval(self.f_minus, self.f_plus), currency)
        if stopped:
            found = "The time limit passed. The best plan found by then has an expected benefit of"
            return f"{found} {f}. {doubt}"
        unlimited = self.eta is None and self.request.reliability is None
        return f"The plan's expected benefit is {f}{', with no risk limit' * unlimited}."

    def _on_risk(self) -> str:
        currency, clauses = self.program.currency, {}
        for row in self.risk.itertuples():
            eta = money(row.eta, currency)
            if self.measure == "cvar":
                years = f"poorest {percent(row.allowed)} of years average"
                poorest = years if row.allowed else "worst year earns"
                clauses[row.bound] = (
                    f"the {poorest} {money(row.cvar, currency)}, where {eta} is asked"
                )
            else:
                only = "" if fits(row.reached, row.allowed) else "only "
                clauses[row.bound] = (
                    f"the {'true ' * self.request.printed}chance of falling below {eta} is "
                    f"{percent(row.reached)}, where {only}{percent(row.allowed)} is allowed"
                )
        return _by_bound(clauses)

    def _on_river(self) -> str:
        if self.request.reliability is None:
            return ""
        clauses = {
            row.bound: f"the load is within every allowance in {percent(row.reached)} of years, "
            f"where {percent(row.asked)} is asked"
            for row in self.reliability.itertuples()
            if row.bound in self.outcome.y
        }
        return _by_bound(clauses)

    def __repr__(self) -> str:
        return f"<Result {self.status} ({self.method}): {self.message}>"

    def _repr_html_(self) -> str:
        text = html.escape(self.message).replace("$", "<span>$</span>")  # not TeX
        return f"<p><b>{self.status}</b> ({self.method}). {text}</p>"


def _by_bound(clauses: dict[str, str]) -> str:
    """A sentence for each bound, or one for both if they say the same."""
    if len(clauses) == 2 and len(set(clauses.values())) == 1:
        clauses = {"both pessimistic and optimistic": clauses[OPTIMISTIC]}
    return " ".join(f"On {bound} figures {clause}." for bound, clause in clauses.items())
