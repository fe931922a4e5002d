"""The tables that any plan has, whether it was found or given."""

from dataclasses import dataclass

import pandas as pd

from rsra_kernel.results.tables import Tables


class Described:
    """A plan's tables, by name."""

    @property
    def _tables(self) -> Tables:
        raise NotImplementedError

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
        """By scenario, allowance and bound: load, after_cuts, allowance, binding, over.

        `over` says that the whole load exceeds the allowance, and `binding` that no room is left
        after the cuts. For a general program the three numbers are Tx, Tx_plus_Wy and w.
        """
        return self._tables.loads()

    @property
    def limits(self) -> pd.DataFrame:
        """By first-stage limit (resources, demand) and bound: planned, allowed, binding, broken."""
        return self._tables.limits()

    @property
    def practices(self) -> pd.DataFrame:
        """By target and practice in use: its amount, its share of the target, and its cost."""
        return self._tables.practices()

    @property
    def packages(self) -> pd.DataFrame:
        """activity, zone, practices and target, for each package in use. `evaluate` takes it."""
        return self._tables.packages()

    @property
    def reliability(self) -> pd.DataFrame:
        """By bound: the chance, asked and reached, that the load is within every allowance."""
        return self._tables.reliability()


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Described):
    """What `assess` returns: the tables of a given plan, at least penalty and without links."""

    source: Tables

    @property
    def _tables(self) -> Tables:
        return self.source
