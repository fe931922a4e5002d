"""A student's own cases, made from a seed. All of their figures are invented."""

import random
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import load_case, make_case
from rsra_kernel.results.result import Result
from rsra_kernel.results.solve import solve

Item = TypeVar("Item")
YEARS = {"dry": 0.2, "normal": 0.3, "wet": 0.5}


class Dice:
    """Draws that are the same on every machine: Python promises that only of `random()`."""

    def __init__(self, seed: int, purpose: str) -> None:
        self._next = random.Random(f"{seed} {purpose}").random

    def whole(self, low: int, high: int) -> int:
        return low + int(self._next() * (high - low + 1))

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.whole(0, len(items) - 1)]


def small_case(
    sources: dict[str, dict[str, Any]], allowances: Sequence[Any], years: dict[str, float] = YEARS
) -> Case:
    """One zone and one pollutant. Each source has a target, a benefit, a rate and a penalty."""

    def cell(value: Any) -> str:
        return str(list(value)) if isinstance(value, tuple) else str(value)

    rows = pd.DataFrame(
        {"activity": name, "sector": "farming", "zone": "valley", "pollutant": "TN"}
        | {column: cell(value) for column, value in figures.items()}
        for name, figures in sources.items()
    )
    scenarios = pd.DataFrame(years.items(), columns=["scenario", "probability"])
    limits = {"pollutant": "TN", "sector": "", "zone": "", "limit": [*map(cell, allowances)]}
    tables = {
        "scenarios": scenarios,
        "activities": rows[["sector", "activity", "zone", "target", "benefit"]],
        "discharge": rows[["activity", "zone", "pollutant", "rate"]],
        "penalties": rows[["activity", "pollutant", "penalty"]],
        "allowances": scenarios[["scenario"]].assign(**limits),
    }
    return make_case(tables, title="A small valley (invented)", units={"TN": "kg"})


class Field:
    """One field, with figures that keep the arithmetic whole.

    The allowances have room for `room[h]` km². A km² in excess loses `fine` times its benefit,
    which is worth risking in the dry year alone, but not in the normal year too.
    """

    def __init__(self, dice: Dice) -> None:
        dry = dice.whole(6, 12)
        normal = dry + dice.whole(7, 11)
        self.room = [dry, normal, normal + dice.whole(10, 15)]
        self.size = self.room[-1] + dice.whole(2, 6)
        self.rate, self.fine = dice.whole(2, 5), dice.whole(3, 4)
        self.benefit = 10 * self.rate * dice.whole(2, 9)
        self.penalty = self.fine * self.benefit // self.rate
        self.allowances = [self.rate * area for area in self.room]
        figures = {"benefit": self.benefit, "rate": self.rate, "penalty": self.penalty}
        self.case = small_case({"maize": {"target": (0, self.size), **figures}}, self.allowances)
        allowance = dict(zip(YEARS, self.allowances, strict=True))
        self.given = {"size": self.size, **figures, "p": YEARS, "allowance": allowance}

    def dry_benefit(self, area: float) -> float:
        return self.benefit * (area - self.fine * max(area - self.room[0], 0))


class Variant:
    """What one student's exercises share."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def dice(self, purpose: str) -> Dice:
        return Dice(self.seed, purpose)

    @cached_property
    def field(self) -> Field:
        return Field(self.dice("field"))

    @cached_property
    def basin(self) -> Case:
        """`five_sector`, with other benefits, penalties and allowances.

        The targets, supplies and demand stay as they are, so it always has a plan.
        """
        case, dice = load_case("five_sector"), self.dice("basin")
        tables = case.tables
        for name, key, column, spread in (
            ("activities", "activity", "benefit", 12),
            ("penalties", "activity", "penalty", 12),
            ("allowances", "pollutant", "limit", 5),
        ):
            table = tables[name]
            factor = {k: dice.whole(100 - spread, 100 + spread) / 100 for k in table[key].unique()}
            scale = table[key].map(factor)
            if "unit" in table:  # where the target is money, its benefit must stay 1
                scale[table.unit == case.currency] = 1
            for end in (f"{column}_low", f"{column}_high"):
                table[end] = (table[end] * scale).round(6)
        title = f"Five-sector basin, variant {self.seed} (invented)"
        return case.replace(**tables, title=title, eta=None, epsilon=None)

    @cached_property
    def unlimited(self) -> Result:
        """The basin's plan with no risk limit."""
        return solve(self.basin)
