"""A student's own cases, made from a seed. All of their figures are invented."""

import random
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

import rsra_kernel as rk

Item = TypeVar("Item")
YEARS = {"dry": 0.2, "normal": 0.3, "wet": 0.5}


class SeededRandom:
    """Random draws built on `random()` alone, the one method that is stable across Pythons."""

    def __init__(self, seed: int, purpose: str) -> None:
        self._next = random.Random(f"{seed} {purpose}").random

    def integer(self, low: int, high: int) -> int:
        return low + int(self._next() * (high - low + 1))

    def choice(self, items: Sequence[Item]) -> Item:
        return items[self.integer(0, len(items) - 1)]

    def years(self, factors: Sequence[float]) -> dict[str, float]:
        """The factors, shuffled and dealt to the years from 2011 on."""
        shuffled = sorted(factors, key=lambda _: self.integer(0, 999))
        return {str(year): factor for year, factor in enumerate(shuffled, 2011)}


def small_case(
    sources: dict[str, dict[str, Any]], allowances: Sequence[Any], years: dict[str, float] = YEARS
) -> rk.Case:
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
    return rk.make_case(tables, title="A small valley (invented)", units={"TN": "kg"})


class MaizeField:
    """One field, with figures that keep the arithmetic whole.

    The allowances have room for `room[h]` km². A km² in excess loses `fine` times its benefit,
    which is worth risking in the dry year alone, but not in the normal year too.
    """

    def __init__(self, rng: SeededRandom) -> None:
        dry = rng.integer(6, 12)
        normal = dry + rng.integer(7, 11)
        self.room = [dry, normal, normal + rng.integer(10, 15)]
        self.size = self.room[-1] + rng.integer(2, 6)
        self.rate, self.fine = rng.integer(2, 5), rng.integer(3, 4)
        self.benefit = 10 * self.rate * rng.integer(2, 9)
        self.penalty = self.fine * self.benefit // self.rate
        self.allowances = [self.rate * area for area in self.room]
        figures = {"benefit": self.benefit, "rate": self.rate, "penalty": self.penalty}
        self.case = small_case({"maize": {"target": (0, self.size), **figures}}, self.allowances)
        allowance = dict(zip(YEARS, self.allowances, strict=True))
        self.given = {"size": self.size, **figures, "p": YEARS, "allowance": allowance}

    def dry_benefit(self, area: float) -> float:
        return self.benefit * (area - self.fine * max(area - self.room[0], 0))


class Variant:
    """One student's random draws, and the cases that several of their exercises share."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def rng(self, purpose: str) -> SeededRandom:
        return SeededRandom(self.seed, purpose)

    @cached_property
    def field(self) -> MaizeField:
        return MaizeField(self.rng("field"))

    @cached_property
    def basin(self) -> rk.Case:
        """`five_sector`, with other benefits, penalties and allowances.

        The targets, supplies and demand stay as they are, so it always has a plan.
        """
        case, rng = rk.load_case("five_sector"), self.rng("basin")
        tables = case.tables
        for name, key, column, spread in (
            ("activities", "activity", "benefit", 12),
            ("penalties", "activity", "penalty", 12),
            ("allowances", "pollutant", "limit", 5),
        ):
            table = tables[name]
            factor = {k: rng.integer(100 - spread, 100 + spread) / 100 for k in table[key].unique()}
            scale = table[key].map(factor)
            if "unit" in table:  # where the target is money, its benefit must stay 1
                scale[table.unit == case.currency] = 1
            for end in (f"{column}_low", f"{column}_high"):
                table[end] = (table[end] * scale).round(6)
        title = f"Five-sector basin, variant {self.seed} (invented)"
        return case.replace(**tables, title=title, eta=None, epsilon=None)

    @cached_property
    def unlimited(self) -> rk.Result:
        """The basin's plan with no risk limit."""
        return rk.solve(self.basin)
