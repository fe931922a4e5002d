"""An answer as labelled tables, in the user's units and row order."""

import numpy as np
import pandas as pd

from rsra_kernel.interval import Interval
from rsra_kernel.model.build import own_end
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.rounding import tidy
from rsra_kernel.solving import recheck
from rsra_kernel.solving.query import sizes

LOW_TO_HIGH = (PESSIMISTIC, OPTIMISTIC)


class Tables:
    """The tables of one plan. A bound with no recourse shows as NaN; no plan gives no rows."""

    def __init__(
        self,
        program: Program,
        x: np.ndarray | None,
        y: dict[str, np.ndarray],
        eta: Interval | None = None,
        printed: bool = False,
    ) -> None:
        self.program, self.eta, self.printed = program, eta, printed
        self.empty, self.known = x is None, set(y)
        self.x = program.x_low if x is None else x
        unknown = np.full((len(program.p), len(program.recourse)), np.nan)
        self.y = {bound: y.get(bound, unknown) for bound in LOW_TO_HIGH}
        self.sub = {bound: program.submodel(bound, printed) for bound in LOW_TO_HIGH}

    def benefits(self, bound: str) -> np.ndarray:
        """By scenario. One that is within rounding of η is η, so `benefit < eta` is exact."""
        if bound not in self.known:
            return np.full(len(self.program.p), np.nan)
        slack = recheck.money_slack(self.program, self.x, self.y[bound], bound)
        benefit = tidy(self.sub[bound].benefits(self.x, self.y[bound]), slack / recheck.SLACK)
        if self.eta is None:
            return benefit
        eta = own_end(self.eta, bound)
        return np.where(abs(benefit - eta) <= slack, eta, benefit)

    def targets(self) -> pd.DataFrame:
        low, high = self.program.x_low, self.program.x_high
        u = np.divide(self.x - low, high - low, out=np.zeros(len(low)), where=high > low)
        target = np.clip(tidy(self.x, digits=13), low, high)
        table = self.program.targets.assign(low=low, target=target, high=high, u=tidy(u, 1))
        return self._finish(table)

    def scenarios(self) -> pd.DataFrame:
        columns = {f"benefit_{bound}": self.benefits(bound) for bound in LOW_TO_HIGH}
        labels = {"scenario": self.program.scenarios, "probability": self.program.p}
        return self._finish(pd.DataFrame(labels | columns))

    def sectors(self) -> pd.DataFrame:
        program = self.program
        names = pd.unique(np.append(program.targets.sector, program.recourse.sector))
        of_x, of_y = (
            names[:, None] == t.sector.to_numpy() for t in (program.targets, program.recourse)
        )
        table = pd.DataFrame({"sector": names})
        for bound, sub in self.sub.items():
            gross = of_x @ (sub.c * self.x)
            penalty = of_y @ (program.p @ (sub.e * self.y[bound]))
            scale = np.nansum(abs(gross) + abs(penalty))
            for name, money in (("gross", gross), ("penalty", penalty), ("net", gross - penalty)):
                table[f"{name}_{bound}"] = tidy(money, scale)
        return self._finish(table)

    def excess(self) -> pd.DataFrame:
        program = self.program
        table = self._by_scenario(program.recourse)
        for bound, sub in self.sub.items():
            y = tidy(self.y[bound], np.maximum(self.y[bound], sizes(program)[1]), digits=10)
            table[f"excess_{bound}"] = y.ravel()
            if isinstance(program, Watershed):
                table[f"load_{bound}"] = tidy(y * program.rate(bound, self.printed)).ravel()
            table[f"penalty_{bound}"] = tidy(y * sub.e).ravel()
        return self._finish(table)

    def loads(self) -> pd.DataFrame:
        program, count, parts = self.program, len(self.program.rows), []
        shed = isinstance(program, Watershed)
        names = ("load", "after_cuts", "allowance") if shed else ("Tx", "Tx_plus_Wy", "w")
        for bound, sub in self.sub.items():
            short, slack = recheck.second_stage(program, self.x, self.y[bound], bound, self.printed)
            before, scale = sub.Tx(self.x), sub.Tx(self.x, absolute=True)
            columns = tidy(before, scale), tidy(sub.w - short, scale + abs(sub.w), 10), sub.w
            part = self._by_scenario(program.rows).assign(bound=bound)
            for name, values in zip(names, columns, strict=True):
                part[name] = (-1 if shed else 1) * values[:, :count].ravel() + 0.0
            parts.append(part.assign(binding=(short >= -slack)[:, :count].ravel()))
        return self._finish(pd.concat(parts, ignore_index=True))

    def limits(self) -> pd.DataFrame:
        labels, parts = self.program.limits, []
        sign = labels.sign.to_numpy(float)
        for bound, sub in self.sub.items():
            over, slack = recheck.first_stage(self.program, self.x, bound, self.printed)
            part = labels[["limit", "unit"]].assign(
                bound=bound,
                planned=sign * tidy(sub.A @ self.x, slack / recheck.SLACK) + 0.0,
                allowed=sign * sub.b + 0.0,
                binding=abs(over) <= slack,
                broken=over > slack,
            )
            parts.append(part)
        return self._finish(pd.concat(parts, ignore_index=True))

    def _by_scenario(self, labels: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"scenario": self.program.scenarios}).merge(labels, how="cross")

    def _finish(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.iloc[:0] if self.empty else table
