"""A plan as labelled tables, in the user's units and row order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.model.limits import Reliability
from rsra_kernel.model.lookups import incidence
from rsra_kernel.model.performance import SLACK, Performance
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program, own_end
from rsra_kernel.model.request import Request
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results import today
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.zones import zone_table
from rsra_kernel.solving.methods import Outcome
from rsra_kernel.support.choices import one_of
from rsra_kernel.support.interval import Interval

LOW_TO_HIGH = (PESSIMISTIC, OPTIMISTIC)
PRACTICES = ["activity", "zone", "practice", "amount", "share", *(f"cost_{b}" for b in LOW_TO_HIGH)]


def _table(build: Callable[[Any], pd.DataFrame]) -> Callable[[Any], pd.DataFrame]:
    """Build a table once, with no rows if there is no plan, and give each caller a copy."""

    @wraps(build)
    def copy(self: "Assessment") -> pd.DataFrame:
        if (table := vars(self).get(key := f"_{build.__name__}")) is None:
            table = vars(self)[key] = build(self).reset_index(drop=True)
        return (table.iloc[:0] if self.outcome.x is None else table).copy()

    return copy


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """The tables of one plan, as `assess` returns them and as every `Result` has them.

    With no plan the tables have their columns but no rows. A bound that was not solved is NaN.

    Parameters
    ----------
    program : Program
        The problem, as arrays.
    request : Request
        What was asked of the plan.
    outcome : Outcome
        The plan, with its recourse and its expected benefit on each bound.
    """

    program: Program
    request: Request
    outcome: Outcome

    @property
    def f_minus(self) -> float | None:
        """The expected benefit on pessimistic figures, or None."""
        return self.expected(PESSIMISTIC)

    @property
    def f_plus(self) -> float | None:
        """The expected benefit on optimistic figures, or None."""
        return self.expected(OPTIMISTIC)

    @property
    def cost(self) -> Interval | None:
        """Today's gross benefit less f: (optimistic, pessimistic). None if either is unknown."""
        ends = self.cost_on(OPTIMISTIC), self.cost_on(PESSIMISTIC)
        return None if None in ends else Interval(*ends)

    @property
    def cost_study(self) -> bool:
        """Whether the problem is a watershed with no penalties."""
        return today.is_cost_study(self.program)

    @property
    def knows_today(self) -> bool:
        """Whether the problem is a watershed in which every activity has an amount today."""
        return today.knows_today(self.program)

    def cost_on(self, bound: str) -> float | None:
        """The plan's cost on one bound: today's gross benefit less its expected benefit.

        Parameters
        ----------
        bound : {"pessimistic", "optimistic"}

        Returns
        -------
        float or None
            None where today is unknown, or that bound has no value.
        """
        return today.cost_of(self.program, bound, self.expected(bound))

    def expected(self, bound: str) -> float | None:
        """The expected benefit on one bound, without the digits in which solvers differ.

        Parameters
        ----------
        bound : {"pessimistic", "optimistic"}

        Returns
        -------
        float or None
            None where that bound has no value.
        """
        if one_of("bound", bound, LOW_TO_HIGH) not in self.outcome.f:
            return None
        turnover = self.program.p @ self._performance.turnover(bound)
        return float(tidy(self.outcome.f[bound], turnover, digits=12))

    def benefits(self, bound: str) -> np.ndarray:
        """The benefit in each scenario, on one bound.

        Parameters
        ----------
        bound : {"pessimistic", "optimistic"}

        Returns
        -------
        numpy.ndarray
            A benefit that is within rounding of η is η, so that ``benefit < eta`` is exact.
        """
        if bound not in self.outcome.y:
            return np.full(len(self.program.p), np.nan)
        turnover = self._performance.turnover(bound)
        benefit = tidy(self._performance.benefits(bound), turnover)
        if self.request.eta is None:
            return benefit
        eta = own_end(self.request.eta, bound)
        return np.where(abs(benefit - eta) <= SLACK * turnover, eta, benefit)

    @property
    def plan(self) -> pd.DataFrame:
        """By target: activity, zone, target, and u, its place in its range from 0 to 1."""
        return self.targets[["activity", "zone", "target", "u"]]

    @property
    @_table
    def targets(self) -> pd.DataFrame:
        """The plan, with each target's sector, unit and range (low, high)."""
        program = self.program
        low, high, total = program.target_low, program.target_high, program.totals(self._x)
        u = np.divide(total - low, high - low, out=np.zeros(len(low)), where=high > low)
        nearest = np.clip(target := tidy(total, digits=13), low, high)
        # Only noise is clipped, since `assess` takes a plan that is outside its ranges too.
        noise = abs(target - nearest) <= SLACK * np.maximum(total, program.totals(program.sizes.x))
        target = np.where(noise, nearest, target)
        return program.targets.assign(low=low, target=target, high=high, u=tidy(u, 1))

    @property
    @_table
    def packages(self) -> pd.DataFrame:
        """By package in use: activity, zone, practices and target. `evaluate` takes it."""
        return package_labels(self.program).assign(target=tidy(self._x, digits=13))[self._x > 0]

    @property
    @_table
    def practices(self) -> pd.DataFrame:
        """By target and practice in use: its amount, its share of the target, and its cost."""
        if not isinstance(shed := self.program, Watershed):
            return pd.DataFrame(columns=PRACTICES)
        rows, amount = shed.packages.practices, self._x @ shed.packages.uses
        total = shed.totals(self._x)[shed.packages.applies_to]
        table = rows.assign(amount=tidy(amount), share=tidy(amount / np.where(total, total, 1), 1))
        for bound in LOW_TO_HIGH:
            table[f"cost_{bound}"] = tidy(amount * shed.pick(rows, "cost", bound))
        in_order = table.iloc[np.argsort(shed.packages.applies_to, kind="stable")]
        return in_order.loc[in_order.amount > 0, PRACTICES]

    @property
    @_table
    def reductions(self) -> pd.DataFrame:
        """By allowance: the mean load today and planned, and the cut. No rows without today."""
        return today.reductions(self.program, self._x)

    @property
    @_table
    def changes(self) -> pd.DataFrame:
        """By target that shrinks or grows: today, planned, change and share."""
        return today.changes(self.program, self._x)

    @property
    @_table
    def zones(self) -> pd.DataFrame:
        """By zone: its label and area, each pollutant's load and cut, and the spending."""
        if not isinstance(self.program, Watershed):
            return pd.DataFrame(columns=["zone"])
        return zone_table(self.program, self._x)

    @property
    @_table
    def reliability(self) -> pd.DataFrame:
        """By bound: the chance, asked and reached, that the load is within every allowance."""
        rows, asked = [], self.request.reliability
        for bound in LOW_TO_HIGH if isinstance(self.program, Watershed) else ():
            reached = tidy(Reliability(bound, 0).reached(self._performance), 1, 13)
            rows.append((bound, np.nan if asked is None else own_end(asked, bound), reached))
        return pd.DataFrame(rows, columns=["bound", "asked", "reached"])

    @property
    @_table
    def scenarios(self) -> pd.DataFrame:
        """By scenario: probability, benefit_pessimistic and benefit_optimistic."""
        labels = {"scenario": self.program.scenarios, "probability": self.program.p}
        return pd.DataFrame(labels | {f"benefit_{b}": self.benefits(b) for b in LOW_TO_HIGH})

    @property
    @_table
    def sectors(self) -> pd.DataFrame:
        """By sector, on each bound: gross benefit, expected penalty and net benefit."""
        program = self.program
        of_x, of_y = program.targets.sector.to_numpy()[program.target_of], program.recourse.sector
        sector, names = pd.factorize(np.append(of_x, of_y))
        of_x, of_y = (incidence(own, len(names)) for own in np.split(sector, [len(of_x)]))
        table = pd.DataFrame({"sector": names})
        for bound, y in self._performance.y.items():
            sub = program.submodel(bound)
            earned, paid = sub.c * self._x, program.p @ (sub.e * y * (self._rounded(y) != 0))
            # Each figure is rounded against its own terms, so a huge one costs no other its digits.
            gross, penalty = of_x @ earned, of_y @ paid
            sizes = of_x @ abs(earned), of_y @ abs(paid)
            table[f"gross_{bound}"] = tidy(gross, sizes[0])
            table[f"penalty_{bound}"] = tidy(penalty, sizes[1], digits=10)
            table[f"net_{bound}"] = tidy(gross - penalty, sum(sizes))
        return table

    @property
    @_table
    def excess(self) -> pd.DataFrame:
        """By scenario and source, on each bound: the recourse y, its load and its penalty."""
        program = self.program
        shed = program if isinstance(program, Watershed) else None
        table = self._by_scenario(shed.sources if shed else program.recourse)
        for bound, y in self._performance.y.items():
            y, rate = self._rounded(y), {"load": shed.pollution(bound).yearly_rate} if shed else {}
            columns = {"excess": 1, **rate, "penalty": program.submodel(bound).e}
            for name, per_unit in columns.items():
                by_source = y * per_unit @ shed.layout.parts_of.T if shed else y * per_unit
                table[f"{name}_{bound}"] = tidy(by_source).ravel()
        return table

    @property
    @_table
    def loads(self) -> pd.DataFrame:
        """By scenario, allowance and bound: load, after_cuts, allowance, binding and over.

        `over` says that the whole load exceeds the allowance, and `binding` that no room is left
        after the cuts. For a general program the three numbers are Tx, Tx_plus_Wy and w.
        """
        program, plan, count, parts = self.program, self._performance, len(self.program.rows), []
        shed = isinstance(program, Watershed)
        names = ("load", "after_cuts", "allowance") if shed else ("Tx", "Tx_plus_Wy", "w")
        for bound, y in plan.y.items():
            sub = program.submodel(bound)
            short, slack = (side[:, :count] for side in plan.second_stage(bound))
            before, scale = (matrices.Tx(plan.x)[:, :count] for matrices in (sub, sub.absolute))
            after, w = before + sub.Wy(y)[:, :count], sub.w[:, :count]
            columns = tidy(before, scale), tidy(after, np.maximum(scale, abs(after)), 10), w
            part = self._by_scenario(program.rows).assign(bound=bound)
            for name, values in zip(names, columns, strict=True):
                part[name] = (-1 if shed else 1) * values.ravel() + 0.0
            part["binding"] = (short >= -slack).ravel()
            if shed:
                part["over"] = plan.overload(bound).ravel() > 0
            parts.append(part)
        return pd.concat(parts)

    @property
    @_table
    def limits(self) -> pd.DataFrame:
        """By first-stage limit (supply, demand) and bound: planned, allowed, binding, broken."""
        labels, parts = self.program.limits, []
        sign, count = labels.sign.to_numpy(float), len(labels)
        for bound in LOW_TO_HIGH:
            sub = self.program.submodel(bound)
            over, slack = (side[:count] for side in self._performance.first_stage(bound))
            part = labels[["limit", "unit"]].assign(
                bound=bound,
                planned=sign * tidy(sub.A[:count] @ self._x, slack / SLACK) + 0.0,
                allowed=sign * sub.b[:count] + 0.0,
                binding=abs(over) <= slack,
                broken=over > slack,
            )
            parts.append(part)
        return pd.concat(parts)

    @property
    def _x(self) -> np.ndarray:
        """The plan, or a stand-in that gives each table its columns."""
        return self.program.x_low if self.outcome.x is None else self.outcome.x

    @cached_property
    def _performance(self) -> Performance:
        unknown = np.broadcast_to(np.nan, (len(self.program.p), len(self.program.recourse)))
        y = {bound: self.outcome.y.get(bound, unknown) for bound in LOW_TO_HIGH}
        return Performance(self.program, self._x, y)

    def _rounded(self, y: np.ndarray) -> np.ndarray:
        return tidy(y, np.maximum(y, self.program.sizes.y), digits=10)

    def _by_scenario(self, labels: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"scenario": self.program.scenarios}).merge(labels, how="cross")


def package_labels(program: Program) -> pd.DataFrame:
    """The activity, zone and practices of each entry of x."""
    names = program.packages.names if isinstance(program, Watershed) else ""
    return program.targets[["activity", "zone"]].iloc[program.target_of].assign(practices=names)
