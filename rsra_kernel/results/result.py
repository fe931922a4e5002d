"""What a solve returns."""

import html
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import own_end
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.diagnosis import Diagnosis
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH, Tables
from rsra_kernel.solving.methods import Outcome, Request
from rsra_kernel.solving.recheck import counted_misses, fits
from rsra_kernel.words import money, percent, span

TABLE_NAMES = ("plan", "targets", "scenarios", "risk", "sectors", "excess", "loads", "limits")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a solve, with its tables in the user's units.

    Where there is no plan the tables have their columns but no rows. After `lower_infeasible`
    they describe step 1's plan, and their pessimistic side shows how it fails.
    """

    program: Program
    request: Request
    outcome: Outcome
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
    def f_minus(self) -> float | None:
        """The expected benefit on pessimistic figures, if there is one."""
        return self._f(PESSIMISTIC)

    @property
    def f_plus(self) -> float | None:
        """The expected benefit on optimistic figures, if there is one."""
        return self._f(OPTIMISTIC)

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
    def engine(self) -> str:
        """What found the plan: "fast" (cutting planes) or "pyomo" (the model as written)."""
        return self.outcome.engine

    @property
    def problem(self) -> Case | Program:
        """The case or the general program that was solved."""
        return self.program.case if isinstance(self.program, Watershed) else self.program

    @property
    def plan(self) -> pd.DataFrame:
        """activity, zone, target, and u: where the target lies in its range, from 0 to 1."""
        return self.targets[["activity", "zone", "target", "u"]]

    @property
    def targets(self) -> pd.DataFrame:
        """The plan with each target's sector, unit and range (low, high)."""
        return self._tables.targets()

    @property
    def scenarios(self) -> pd.DataFrame:
        """scenario, probability, benefit_pessimistic, benefit_optimistic."""
        return self._tables.scenarios()

    @property
    def sectors(self) -> pd.DataFrame:
        """By sector and for each bound: gross benefit, expected penalty, net benefit."""
        return self._tables.sectors()

    @property
    def excess(self) -> pd.DataFrame:
        """By scenario and source, for each bound: y, the load in it, and its penalty."""
        return self._tables.excess()

    @property
    def loads(self) -> pd.DataFrame:
        """By scenario, allowance and bound: load, after_cuts, allowance, binding.

        For a general program the three numbers are Tx, Tx_plus_Wy and w.
        """
        return self._tables.loads()

    @property
    def limits(self) -> pd.DataFrame:
        """By first-stage limit (resources, demand) and bound: planned, allowed, binding, broken."""
        return self._tables.limits()

    @property
    def risk(self) -> pd.DataFrame:
        """By bound: eta, the risk allowed, the risk reached, and the risk that the method counted.

        `counted` adds the misses that link (37) carries over. For `as_printed` it is what the
        printed rows count, and `reached` is the plan's true risk.
        """
        rows, x, y, p = [], self.outcome.x, self.outcome.y, self.program.p
        if self.eta is not None and self.epsilon is not None and x is not None:
            etas = {bound: own_end(self.eta, bound) for bound in LOW_TO_HIGH if bound in y}
            linked = self.method != "joint" and len(y) == 2
            z = counted_misses(self.program, x, y, etas, linked, self.request.printed)
            for bound, eta in etas.items():
                reached = self.true_risk.get(bound, p @ (self._tables.benefits(bound) < eta))
                risks = tidy(np.array([reached, p @ z[bound]]), 1, digits=13)
                rows.append((bound, eta, own_end(self.epsilon, bound), *risks))
        return pd.DataFrame(rows, columns=["bound", "eta", "allowed", "reached", "counted"])

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name."""
        return {name: getattr(self, name) for name in TABLE_NAMES}

    @property
    def message(self) -> str:
        """The outcome in plain words."""
        if self.diagnosis is not None:
            return " ".join([self._headline(), *self.diagnosis.sentences])
        sentences = [self._headline()]
        for row in self.risk.itertuples():
            over = "" if fits(row.reached, row.allowed) else "only "
            sentences.append(
                f"On {row.bound} figures the {'true ' * self.request.printed}chance of falling "
                f"below {money(row.eta, self.program.currency)} is {percent(row.reached)}, where "
                f"{over}{percent(row.allowed)} is allowed."
            )
        return " ".join(sentences)

    def _headline(self) -> str:
        currency, stopped = self.program.currency, self.status == "time_limit"
        if self.f_plus is None:
            if stopped:
                return "The time limit passed before any plan was found. Raise time_limit."
            return "No plan meets all that was asked."
        if self.f_minus is None:
            best = f"f⁺ = {money(self.f_plus, currency)}"
            if stopped:
                return (
                    f"The time limit passed with only an optimistic plan found, worth {best}. "
                    "It may not be the best, and has not passed step 2. Raise time_limit."
                )
            if self.status == "lower_infeasible":
                return f"Step 1 finds a plan with {best}, but that plan fails step 2."
            return f"Step 1 finds a plan with {best}."
        f = span(Interval(self.f_minus, self.f_plus), currency)
        if stopped:
            return (
                f"The time limit passed. The best plan found by then has an expected benefit of "
                f"{f}, and may not be the best there is."
            )
        return f"The plan's expected benefit is {f}{', with no risk limit' * (self.eta is None)}."

    def _f(self, bound: str) -> float | None:
        return rounded_f(self.program, self.outcome, bound)

    @property
    def _tables(self) -> Tables:
        return Tables(self.program, self.outcome.x, self.outcome.y, self.eta, self.request.printed)

    def __repr__(self) -> str:
        return f"<Result {self.status} ({self.method}): {self.message}>"

    def _repr_html_(self) -> str:
        text = html.escape(self.message).replace("$", "<span>$</span>")  # not TeX
        return f"<p><b>{self.status}</b> ({self.method}). {text}</p>"


def rounded_f(program: Program, outcome: Outcome, bound: str) -> float | None:
    """One bound of the expected benefit, without the digits in which solvers differ."""
    if bound not in outcome.f or outcome.x is None:
        return None
    turnover = program.p @ program.submodel(bound).turnover(outcome.x, outcome.y[bound])
    return float(tidy(outcome.f[bound], turnover, digits=12))
