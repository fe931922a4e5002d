"""What a solve returns."""

import html
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.model.limits import Chance, Risk, tail_mean
from rsra_kernel.model.program import Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results import messages
from rsra_kernel.results.diagnosis import Diagnosis
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.tables import LOW_TO_HIGH, Assessment
from rsra_kernel.solving.recourse.excess import is_shared
from rsra_kernel.support.interval import Interval

TABLE_NAMES = ("plan", "targets", "scenarios", "risk", "sectors", "excess", "loads", "limits")
"""The tables that every result has, unless it is a cost study's."""


@dataclass(frozen=True, eq=False, repr=False)
class Result(Assessment):
    """The outcome of a solve, with its tables in the user's units. `solve` makes it.

    Where there is no plan the tables have their columns but no rows. After "lower_infeasible"
    they describe step 1's plan, and their pessimistic side shows how it fails.

    Parameters
    ----------
    program : Program
        The problem, as arrays.
    request : Request
        What was asked: η, ε, the reliability and the method.
    outcome : Outcome
        The status, and the solution as arrays.
    solver : str
        "highs" or "glpk".
    diagnosis : Diagnosis, optional
        Why there is no plan, and what would work. None unless the status is an infeasible one.
    true_risk : dict, optional
        For "as_printed", by bound: the plan's risk in the corrected model.
    """

    solver: str
    diagnosis: Diagnosis | None = None
    true_risk: dict[str, float] = field(default_factory=dict)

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
                scale = abs(benefit[np.isfinite(benefit) & (p > 0)]).max(initial=0)
                cvar = tail_mean(benefit, p, limit.epsilon)
                at_eta = abs(cvar - limit.eta) <= 1e-10 * scale  # as exact as the benefits are
                cvar = limit.eta if at_eta else tidy(cvar, digits=10)
                rows.append((limit.bound, limit.eta, limit.epsilon, *risks, float(cvar)))
        columns = ["bound", "eta", "allowed", "reached", "counted", "cvar"]
        table = pd.DataFrame(rows, columns=columns)
        return table if self.measure == "cvar" else table.drop(columns="cvar")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that this kind of problem has, by name.

        A cost study pays no penalties, so it leaves out the tables that would say nothing.
        """
        names = dict.fromkeys(TABLE_NAMES, True)
        if isinstance(shed := self.program, Watershed):
            names["reliability"] = True
            names["practices"] = names["packages"] = shed.has_packages
            names["reductions"] = self.knows_today and len(shed.rows) > 0
            names["changes"] = len(self.changes) > 0
            names["zones"] = shed.targets.zone.nunique() > 1 or shed.case.outlines is not None
            if self.cost_study:
                names |= {
                    "targets": bool((shed.target_low < shed.target_high).any()),
                    "risk": self.eta is not None,
                    "sectors": bool(shed.case.activities.filter(like="benefit_").any(axis=None)),
                    "excess": False,
                    "limits": len(shed.limits) > 0,
                }
        return {name: getattr(self, name) for name, wanted in names.items() if wanted}

    @cached_property
    def shared_cuts(self) -> bool:
        """Whether who pays rests on a convention: sources with one penalty share a cut by load."""
        if not isinstance(self.program, Watershed) or self.outcome.x is None or self.cost_study:
            return False
        plan = self.outcome.plan(self.program)
        return any(is_shared(self.program.pollution(b), plan.x, y) for b, y in plan.y.items())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every warning about the input, as plain sentences."""
        return self.problem.warnings if isinstance(self.problem, Case) else ()

    @cached_property
    def message(self) -> str:
        """The outcome in plain words."""
        wording = messages.Wording(self.program)
        if self.diagnosis is None:
            details = [messages.on_risk(self, self.risk, wording), messages.on_river(self, wording)]
        else:
            details = self.diagnosis.sentences
        return " ".join(filter(None, [messages.headline(self, wording), *details]))

    def __repr__(self) -> str:
        return f"<Result {self.status} ({self.method}): {self.message}>"

    def _repr_html_(self) -> str:
        text = html.escape(self.message).replace("$", "<span>$</span>")  # not TeX
        return f"<p><b>{self.status}</b> ({self.method}). {text}</p>"
