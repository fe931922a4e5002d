"""Make the tables of the five_sector case. Every number here is invented.

Run `python build.py` to rewrite the tables in this folder.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import rsra_kernel as rk

SETTINGS = {
    "title": "Five-sector basin (invented)",
    "description": "Every number is invented, at plausible magnitudes. It describes no real place.",
    "currency": "RMB",
    "units": {"COD": "kg", "TN": "kg", "TP": "kg", "soil": "t", "water": "m³"},
    "eta": (420e6, 700e6),
    "epsilon": 0.05,
    "method": "two_step",
}

ZONES = ["Upland", "Hills", "Plain", "Lakeside"]
EARNING = np.array([0.88, 0.96, 1.07, 1.12])  # benefits rise towards the market downstream
ERODING = np.array([1.45, 1.2, 0.75, 0.6])  # soil loss falls with the slope
DISCHARGING = np.array([1.12, 1.04, 0.93, 0.98])  # other rates, by the state of treatment

# scenario: probability, and the allowances as a multiple of a normal year's
SCENARIOS = {
    "drought": (0.05, 0.62),
    "very dry": (0.10, 0.74),
    "dry": (0.20, 0.87),
    "normal": (0.35, 1.0),
    "wet": (0.20, 1.14),
    "very wet": (0.10, 1.3),
}

# activity: sector, unit, today's amount by zone, RMB per unit, m³ of water per unit
ACTIVITIES = {
    "rice": ("agriculture", "km²", [6, 14, 42, 30], 1.5e6, 7.0e5),
    "maize": ("agriculture", "km²", [16, 24, 20, 8], 1.1e6, 2.2e5),
    "citrus": ("agriculture", "km²", [8, 18, 10, 5], 3.4e6, 3.0e5),
    "fish": ("fishery", "km²", [0.4, 0.8, 2.4, 4.0], 5.2e6, 1.2e6),
    "prawn": ("fishery", "km²", [0.1, 0.2, 0.8, 1.8], 8.4e6, 1.5e6),
    "pigs": ("livestock", "head", [24e3, 40e3, 70e3, 36e3], 380, 11),
    "cattle": ("livestock", "head", [9e3, 8e3, 5e3, 2e3], 2500, 32),
    "manufacturing": ("industry", "RMB", [12e6, 30e6, 90e6, 60e6], 1, 0.012),
    "mining": ("industry", "RMB", [50e6, 36e6, 10e6, 4e6], 1, 0.02),
    "timber": ("forestry", "km²", [160, 110, 24, 12], 1.1e5, 8e3),
}

# crop: SL t/km², RA kg/km², AN and AP kg/t, RN and RP per cent
SOIL = {
    "rice": (320, 4.2e8, 1.6, 0.55, 4.4e-4, 3.2e-5),
    "maize": (1150, 2.6e8, 1.2, 0.42, 3.6e-4, 2.0e-5),
    "citrus": (1500, 2.3e8, 1.3, 0.5, 5.2e-4, 2.6e-5),
}
RATES = {
    "fish": {"COD": 26000, "TN": 4200, "TP": 640},
    "prawn": {"COD": 34000, "TN": 6100, "TP": 900},
    "pigs": {"COD": 7.5},
    "cattle": {"COD": 46},
    "manufacturing": {"COD": 0.0024},
    "mining": {"COD": 0.0015},
    "timber": {"soil": 210},
}
# RMB per kg, or per t of soil
PENALTIES = {
    "rice": {"TN": 620, "TP": 2700, "soil": 1050},
    "maize": {"TN": 380, "TP": 1500, "soil": 480},
    "citrus": {"TN": 860, "TP": 2700, "soil": 1120},
    "fish": {"COD": 170, "TN": 820, "TP": 4800},
    "prawn": {"COD": 205, "TN": 930, "TP": 5600},
    "pigs": {"COD": 108},
    "cattle": {"COD": 100},
    "manufacturing": {"COD": 900},
    "mining": {"COD": 1300},
    "timber": {"soil": 1000},
}
# A normal year's allowance as a share of today's load: by sector in a zone, for soil by zone,
# and for the basin. The wider limits are the tighter, so that each kind has its turn to bind.
SECTOR_SHARE, ZONE_SHARE, BASIN_SHARE = 1.0, 0.97, 0.97


def widen(table: pd.DataFrame, **widths: float) -> pd.DataFrame:
    """Turn each named column into an interval of that relative half-width, to three digits."""
    for name, width in widths.items():
        middle = table.pop(name)
        for end, factor in (("low", 1 - width), ("high", 1 + width)):
            table[f"{name}_{end}"] = [float(f"{value * factor:.3g}") for value in middle]
    return table


def build_case() -> rk.Case:
    """The case, from the figures above."""
    today = pd.DataFrame(
        [
            (sector, name, zone, unit, amounts[j], benefit * EARNING[j], water)
            for name, (sector, unit, amounts, benefit, water) in ACTIVITIES.items()
            for j, zone in enumerate(ZONES)
        ],
        columns=["sector", "activity", "zone", "unit", "target", "benefit", "water"],
    )
    activities = widen(today.copy(), target=0.4, benefit=0.06, water=0.04)
    activities.loc[activities.sector == "industry", ["benefit_low", "benefit_high"]] = 1.0

    contents = ["soil_loss", "runoff", "soil_n", "soil_p", "runoff_n", "runoff_p"]
    soil = pd.DataFrame(
        [
            (crop, zone, loss * ERODING[j], *rest)
            for crop, (loss, *rest) in SOIL.items()
            for j, zone in enumerate(ZONES)
        ],
        columns=["activity", "zone", *contents],
    )
    discharge = pd.DataFrame(
        [
            (name, zone, k, rate * (ERODING if k == "soil" else DISCHARGING)[j])
            for name, rates in RATES.items()
            for j, zone in enumerate(ZONES)
            for k, rate in rates.items()
        ],
        columns=["activity", "zone", "pollutant", "rate"],
    )
    penalties = pd.DataFrame(
        [(name, k, price) for name, prices in PENALTIES.items() for k, price in prices.items()],
        columns=["activity", "pollutant", "penalty"],
    )
    scenarios = pd.DataFrame(
        [(name, *row) for name, row in SCENARIOS.items()],
        columns=["scenario", "probability", "multiple"],
    )
    water = (1.45 * today.target * today.water).groupby(today.zone, sort=False).sum()
    total = today.groupby("activity", sort=False).target.sum()
    tables = {
        "scenarios": scenarios[["scenario", "probability"]],
        "activities": activities,
        "discharge": widen(discharge, rate=0.03),
        "penalties": widen(penalties, penalty=0.05),
        "soil": widen(soil, **dict.fromkeys(contents, 0.02)),
        "resources": widen(
            water.rename("supply").reset_index().assign(resource="water"), supply=0.03
        ),
        "demand": widen(
            pd.DataFrame({"min": 0.58 * total, "max": 1.5 * total}).reset_index(),
            min=0.02,
            max=0.02,
        ),
        "allowances": pd.DataFrame(columns=["pollutant", "sector", "zone", "scenario", "limit"]),
    }

    loads = rk.make_case(tables).rates.merge(today)
    loads["limit"] = loads.target * (loads.rate_low + loads.rate_high) / 2
    is_soil = loads.pollutant == "soil"
    scopes = [
        (share * rows.groupby(keys, sort=False).limit.sum()).reset_index()
        for share, rows, keys in (
            (SECTOR_SHARE, loads, ["pollutant", "sector", "zone"]),
            (ZONE_SHARE, loads[is_soil], ["pollutant", "zone"]),
            (BASIN_SHARE, loads[~is_soil], ["pollutant"]),
        )
    ]
    allowances = pd.concat(scopes).fillna("").merge(scenarios, how="cross")
    allowances["limit"] *= allowances.multiple
    allowances = allowances.drop(columns=["probability", "multiple"])
    return rk.make_case(tables | {"allowances": widen(allowances, limit=0.02)}, **SETTINGS)


if __name__ == "__main__":
    rk.save_case(build_case(), Path(__file__).parent, overwrite=True)
