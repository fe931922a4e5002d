"""A plan as labelled tables, in the user's units and row order."""

import numpy as np
import pandas as pd

from rsra_kernel.interval import Interval
from rsra_kernel.model.limits import Reliability
from rsra_kernel.model.lookups import incidence
from rsra_kernel.model.performance import SLACK, Performance
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program, own_end
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.rounding import tidy

LOW_TO_HIGH = (PESSIMISTIC, OPTIMISTIC)
PRACTICES = ["activity", "zone", "practice", "amount", "share", *(f"cost_{b}" for b in LOW_TO_HIGH)]


class Tables:
    """The tables of one plan. A bound with no recourse shows as NaN; no plan gives no rows."""

    def __init__(
        self,
        program: Program,
        x: np.ndarray | None,
        y: dict[str, np.ndarray],
        eta: Interval | None = None,
        reliability: Interval | None = None,
    ) -> None:
        self.program, self.eta, self.asked = program, eta, reliability
        self.empty, self.known = x is None, set(y)
        self.x = program.x_low if x is None else x
        unknown = np.broadcast_to(np.nan, (len(program.p), len(program.recourse)))
        self.y = {bound: y.get(bound, unknown) for bound in LOW_TO_HIGH}
        self.plan = Performance(program, self.x, self.y)
        self.sub = {bound: program.submodel(bound) for bound in LOW_TO_HIGH}

    def benefits(self, bound: str) -> np.ndarray:
        """By scenario. One that is within rounding of η is η, so `benefit < eta` is exact."""
        if bound not in self.known:
            return np.full(len(self.program.p), np.nan)
        turnover = self.plan.turnover(bound)
        benefit = tidy(self.plan.benefits(bound), turnover)
        if self.eta is None:
            return benefit
        eta = own_end(self.eta, bound)
        return np.where(abs(benefit - eta) <= SLACK * turnover, eta, benefit)

    def targets(self) -> pd.DataFrame:
        program = self.program
        low, high, total = program.target_low, program.target_high, program.totals(self.x)
        u = np.divide(total - low, high - low, out=np.zeros(len(low)), where=high > low)
        target = np.clip(tidy(total, digits=13), low, high)
        return self._finish(program.targets.assign(low=low, target=target, high=high, u=tidy(u, 1)))

    def packages(self) -> pd.DataFrame:
        program = self.program
        names = program.packages.names if isinstance(program, Watershed) else ""
        table = program.targets[["activity", "zone"]].iloc[program.target_of]
        table = table.assign(practices=names, target=tidy(self.x, digits=13))
        return self._finish(table[self.x > 0].reset_index(drop=True))

    def practices(self) -> pd.DataFrame:
        if not isinstance(shed := self.program, Watershed):
            return pd.DataFrame(columns=PRACTICES)
        rows, amount = shed.packages.practices, self.x @ shed.packages.uses
        total = shed.totals(self.x)[shed.packages.applies_to]
        table = rows.assign(amount=tidy(amount), share=tidy(amount / np.where(total, total, 1), 1))
        for bound in LOW_TO_HIGH:
            table[f"cost_{bound}"] = tidy(amount * shed.pick(rows, "cost", bound))
        in_order = table.iloc[np.argsort(shed.packages.applies_to, kind="stable")]
        return self._finish(in_order.loc[in_order.amount > 0, PRACTICES].reset_index(drop=True))

    def reliability(self) -> pd.DataFrame:
        rows = []
        for bound in LOW_TO_HIGH if isinstance(self.program, Watershed) else ():
            asked = np.nan if self.asked is None else own_end(self.asked, bound)
            rows.append((bound, asked, tidy(Reliability(bound, 0).reached(self.plan), 1, 13)))
        return self._finish(pd.DataFrame(rows, columns=["bound", "asked", "reached"]))

    def scenarios(self) -> pd.DataFrame:
        columns = {f"benefit_{bound}": self.benefits(bound) for bound in LOW_TO_HIGH}
        labels = {"scenario": self.program.scenarios, "probability": self.program.p}
        return self._finish(pd.DataFrame(labels | columns))

    def sectors(self) -> pd.DataFrame:
        program = self.program
        of_x, of_y = program.targets.sector.to_numpy()[program.target_of], program.recourse.sector
        sector, names = pd.factorize(np.append(of_x, of_y))
        of_x, of_y = (incidence(own, len(names)) for own in np.split(sector, [len(of_x)]))
        table = pd.DataFrame({"sector": names})
        for bound, sub in self.sub.items():
            # Each figure is rounded against its own terms, so a huge one costs no other its digits.
            earned = sub.c * self.x
            paid = program.p @ (sub.e * self.y[bound] * (self._rounded_y(bound) != 0))
            gross, penalty = of_x @ earned, of_y @ paid
            sizes = of_x @ abs(earned), of_y @ abs(paid)
            table[f"gross_{bound}"] = tidy(gross, sizes[0])
            table[f"penalty_{bound}"] = tidy(penalty, sizes[1], digits=10)
            table[f"net_{bound}"] = tidy(gross - penalty, sum(sizes))
        return self._finish(table)

    def excess(self) -> pd.DataFrame:
        program = self.program
        shed = program if isinstance(program, Watershed) else None
        table = self._by_scenario(shed.sources if shed else program.recourse)
        for bound, sub in self.sub.items():
            y = self._rounded_y(bound)
            rate = {"load": shed.pollution(bound).yearly_rate} if shed else {}
            for name, per_unit in {"excess": 1, **rate, "penalty": sub.e}.items():
                by_source = y * per_unit @ shed.layout.parts_of.T if shed else y * per_unit
                table[f"{name}_{bound}"] = tidy(by_source).ravel()
        return self._finish(table)

    def loads(self) -> pd.DataFrame:
        program, count, parts = self.program, len(self.program.rows), []
        shed = isinstance(program, Watershed)
        names = ("load", "after_cuts", "allowance") if shed else ("Tx", "Tx_plus_Wy", "w")
        for bound, sub in self.sub.items():
            short, slack = (side[:, :count] for side in self.plan.second_stage(bound))
            before, scale = (matrices.Tx(self.x)[:, :count] for matrices in (sub, sub.absolute))
            after, w = before + sub.Wy(self.y[bound])[:, :count], sub.w[:, :count]
            columns = tidy(before, scale), tidy(after, np.maximum(scale, abs(after)), 10), w
            part = self._by_scenario(program.rows).assign(bound=bound)
            for name, values in zip(names, columns, strict=True):
                part[name] = (-1 if shed else 1) * values.ravel() + 0.0
            part["binding"] = (short >= -slack).ravel()
            if shed:
                part["over"] = self.plan.overload(bound).ravel() > 0
            parts.append(part)
        return self._finish(pd.concat(parts, ignore_index=True))

    def limits(self) -> pd.DataFrame:
        labels, parts = self.program.limits, []
        sign, count = labels.sign.to_numpy(float), len(labels)
        for bound, sub in self.sub.items():
            over, slack = (side[:count] for side in self.plan.first_stage(bound))
            part = labels[["limit", "unit"]].assign(
                bound=bound,
                planned=sign * tidy(sub.A[:count] @ self.x, slack / SLACK) + 0.0,
                allowed=sign * sub.b[:count] + 0.0,
                binding=abs(over) <= slack,
                broken=over > slack,
            )
            parts.append(part)
        return self._finish(pd.concat(parts, ignore_index=True))

    def _rounded_y(self, bound: str) -> np.ndarray:
        return tidy(self.y[bound], np.maximum(self.y[bound], self.program.sizes.y), digits=10)

    def _by_scenario(self, labels: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"scenario": self.program.scenarios}).merge(labels, how="cross")

    def _finish(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.iloc[:0] if self.empty else table
