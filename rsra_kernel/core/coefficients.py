"""The coefficients of one submodel: one end of every interval in a case's tables, by name.

Indices are activity i, zone j, pollutant k and scenario h. A source is a triple (i, j, k). An
allowance a is a load limit on a pollutant, a sector and a zone, where "" stands for all.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from . import intervals

Tables = Mapping[str, pd.DataFrame]
Key = tuple[str, ...]


class Coefficients:
    """The paper's coefficients, as dictionaries under the symbols of its Appendix 2."""

    SCOPE: Key = ("pollutant", "sector", "zone")

    def __init__(
        self, tables: Tables, bound: str, end: Callable[[str, str], str] = intervals.end
    ) -> None:
        self.bound, self.end = bound, end
        activities, resources, demand = tables["activities"], tables["resources"], tables["demand"]
        place = ("activity", "zone")

        self.p = by(tables["scenarios"], ("scenario",), "probability")
        self.sector = by(activities, place, "sector")
        self.low = by(activities, place, "target_low")
        self.high = by(activities, place, "target_high")
        self.B = self.pick(activities, place, "benefit")
        self.DP = self.pick(export_coefficients(tables), (*place, "pollutant"), "rate")
        penalties = self.pick(tables["penalties"], ("activity", "pollutant"), "penalty")
        self.PE = defaultdict(float, penalties)  # a cost study has no penalties

        self.allowance = self.pick(tables["allowances"], (*self.SCOPE, "scenario"), "limit")
        self.covers: dict[Key, list[Key]] = defaultdict(list)
        for i, j, k in self.DP:
            for sector in {self.sector[i, j], ""}:
                for zone in {j, ""}:
                    self.covers[k, sector, zone].append((i, j, k))

        self.supply = self.pick(resources, ("resource", "zone"), "supply")
        self.W = {r: self.pick(activities, place, "use", r) for r in set(resources.resource)}
        self.least = self.pick(demand[demand.min_high > 0], place, "min")
        self.most = self.pick(demand[demand.max_high < float("inf")], place, "max")

    def pick(self, table: pd.DataFrame, index: Key, quantity: str, column: str = "") -> Any:
        """This bound's end of an interval column, which is named after its quantity by default."""
        return by(table, index, f"{column or quantity}_{self.end(quantity, self.bound)}")

    def lowest_benefit(self) -> float:
        """The least that any plan can earn in a scenario, from which the big-M follows."""
        net = self.net_of_full_penalty()
        return sum(min(net[t] * self.low[t], net[t] * self.high[t]) for t in net)

    def net_of_full_penalty(self) -> dict[Key, float]:
        """By target: what a unit earns if all that it discharges is excess."""
        net = dict(self.B)
        for i, j, k in self.DP:
            net[i, j] -= self.PE[i, k] * self.DP[i, j, k]
        return net


def by(table: pd.DataFrame, index: Key, column: str) -> dict[Any, Any]:
    """A column as a dictionary. An index column that the table lacks is blank."""
    keys = table.reindex(columns=list(index), fill_value="").set_index(list(index)).index
    return dict(zip(keys, table[column].tolist(), strict=True))


def export_coefficients(tables: Tables) -> pd.DataFrame:
    """Each source's load per unit: the `discharge` table, then what the `soil` table yields."""
    soil, parts = tables["soil"], [tables["discharge"]]
    for pollutant, element in (("TN", "n"), ("TP", "p"), ("soil", None)):
        part = soil[["activity", "zone"]].assign(pollutant=pollutant)
        for end in ("low", "high"):
            rate = soil[f"soil_loss_{end}"]
            if element:  # for nitrogen, SL·AN + RA·RN/100
                dissolved = soil[f"runoff_{end}"] * soil[f"runoff_{element}_{end}"] / 100
                rate = rate * soil[f"soil_{element}_{end}"] + dissolved
            part[f"rate_{end}"] = rate
        parts.append(part)
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
