"""Invented basins of any size, from a seed, for the benchmarks and the property tests."""

import numpy as np
import pandas as pd

import rsra_kernel as rk

ACTIVITIES = {
    "agriculture": ("wheat", "rapeseed", "cotton", "orchard"),
    "fishery": ("carp", "crab"),
    "livestock": ("swine", "dairy"),
    "industry": ("paper", "textiles"),
    "forestry": ("pine",),
}
TYPICAL = pd.DataFrame(
    {
        "target": (18, 1.2, 25_000, 1.4e8, 70),
        "benefit": (2.2e6, 5.5e6, 750, 1, 1.6e5),
        "water": (2.5e5, 7e5, 14, 0.012, 9e3),
    },
    index=list(ACTIVITIES),
)
DISCHARGES = pd.DataFrame(
    [
        ("agriculture", "TN", 2700, 700),
        ("agriculture", "TP", 220, 6000),
        ("agriculture", "soil", 1600, 520),
        ("fishery", "COD", 28_000, 120),
        ("fishery", "TN", 4600, 600),
        ("fishery", "TP", 650, 5000),
        ("livestock", "COD", 13, 130),
        ("industry", "COD", 0.0021, 1050),
        ("forestry", "soil", 320, 1000),
    ],
    columns=["sector", "pollutant", "rate", "penalty"],
)


def basin(
    seed: int, zones: int, scenarios: int, ordered: bool = True, equal: bool = True
) -> rk.Case:
    """Eleven activities in every zone, with allowances by sector and zone, by zone and overall.

    If `ordered`, all allowances follow one index of wetness; otherwise each also strays from it
    by up to 25%. If `equal`, the scenarios are equally likely.
    """
    rng = np.random.default_rng(seed)

    def widen(table: pd.DataFrame, name: str, width: float, scatter: float = 0.3) -> None:
        middle = table.pop(name) * rng.uniform(1 - scatter, 1 + scatter, len(table))
        half = middle * width * rng.uniform(0.3, 1, len(table))
        table[f"{name}_low"], table[f"{name}_high"] = middle - half, middle + half

    kinds = pd.DataFrame(
        [(sector, name) for sector, names in ACTIVITIES.items() for name in names],
        columns=["sector", "activity"],
    )
    places = pd.DataFrame({"zone": [f"zone {j + 1}" for j in range(zones)]})
    activities = kinds.merge(places, how="cross").join(TYPICAL, on="sector")
    discharge = activities[["sector", "activity", "zone"]].merge(DISCHARGES.drop(columns="penalty"))
    penalties = kinds.merge(DISCHARGES.drop(columns="rate"))
    widen(activities, "target", 0.45)
    for table, name in ((activities, "benefit"), (activities, "water"), (discharge, "rate")):
        widen(table, name, 0.08)
    widen(penalties, "penalty", 0.08)
    activities.loc[activities.sector == "industry", ["benefit_low", "benefit_high"]] = 1.0

    middle = activities.assign(target=(activities.target_low + activities.target_high) / 2)
    loads = discharge.merge(middle)
    loads["limit"] = loads.target * (loads.rate_low + loads.rate_high) / 2
    soil = loads[loads.pollutant == "soil"]
    scopes = pd.concat(
        [
            loads.groupby(["pollutant", "sector", "zone"]).limit.sum().reset_index(),
            (0.95 * soil.groupby(["pollutant", "zone"]).limit.sum()).reset_index(),
            (0.9 * loads.groupby("pollutant").limit.sum()).reset_index(),
        ],
        ignore_index=True,
    ).fillna("")
    widen(scopes, "limit", 0.06, scatter=0.1)
    weight = np.ones(scenarios) if equal else rng.integers(1, 6, scenarios)
    years = pd.DataFrame(
        {
            "scenario": [f"year {h + 1}" for h in range(scenarios)],
            "probability": weight / weight.sum(),
            "wetness": rng.uniform(0.65, 1.35, scenarios),
        }
    )
    allowances = scopes.merge(years, how="cross")
    factor = allowances.wetness * (1 if ordered else rng.uniform(0.75, 1.25, len(allowances)))
    allowances[["limit_low", "limit_high"]] *= factor.to_numpy()[:, None]

    water = (1.6 * middle.water_high * middle.target).groupby(middle.zone).sum()
    resources = water.rename("supply").reset_index().assign(resource="water")
    widen(resources, "supply", 0.05, scatter=0)
    totals = activities.groupby("activity")[["target_low", "target_high"]].sum()
    demand = pd.DataFrame({"min": 0.9 * totals.target_low, "max": 1.1 * totals.target_high})
    return rk.make_case(
        {
            "scenarios": years.drop(columns="wetness"),
            "activities": activities,
            "discharge": discharge,
            "penalties": penalties,
            "allowances": allowances.drop(columns=["probability", "wetness"]),
            "resources": resources,
            "demand": demand.reset_index(),
        },
        title=f"Invented basin {seed}",
        currency="RMB",
    )
