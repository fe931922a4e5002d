"""Turn the figures in figures/ into the Choptank case. README.md gives their origins.

Run this file to rewrite the case tables beside it.
"""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from rsra_kernel.hydrology.allowances import allowances_from_cap
from rsra_kernel.hydrology.years import scenarios_from_years
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import make_case
from rsra_kernel.inputs.save import save_case

HERE = Path(__file__).resolve().parent
ACRES_PER_KM2 = 247.105381
BACKGROUND = "all other land"
Years = Iterable[int] | None

# Assumptions. Everything else is read from figures/.
RATE_RANGE = (0.9, 1.1)  # times the published rate
CROP_RANGE = (0.5, 1.5)  # times the area in 2016
FOREST_RANGE = (1.0, 1.5)
HARVESTS = {  # the crops whose returns a land use earns in a year
    "corn with manure": {"corn": 1.0},
    "corn without manure": {"corn": 1.0},
    "double crop": {"wheat": 0.5, "soybeans": 0.8},
    "forest": {},
    "small grains": {"wheat": 1.0},
    "soybeans": {"soybeans": 1.0},
}

SETTINGS = {
    "title": "Upper Choptank River",
    "description": (
        "Cropland and nitrogen above USGS gauge 01491000 at Greensboro, Maryland. Flows are "
        "measured (USGS); nitrate loads (USGS EGRET) and land areas (Chesapeake Bay Program CAST) "
        "are modelled; loss rates (CAST) and crop returns (USDA ERS) are transferred from other "
        "areas; the ranges of targets and rates are assumed. A teaching case on real figures, not "
        "advice for this basin."
    ),
    "currency": "USD",
    "eta": 0,
    "epsilon": 0,
    "method": "joint",
    "units": {"TN": "kg", "land": "km2"},
}


def figures(name: str) -> pd.DataFrame:
    """One table of source figures, indexed by its first column."""
    return pd.read_csv(HERE / "figures" / f"{name}.csv", index_col=0)


def land_tables() -> dict[str, pd.DataFrame]:
    """What can be grown where, what it earns, and the nitrogen it loses in an average year."""
    land = figures("land").drop(BACKGROUND).rename_axis("activity").reset_index()
    returns, removal = figures("returns"), figures("nitrogen").loc["removal_cost"]
    is_forest = land.activity == "forest"

    activities = land[["activity", "zone"]].assign(unit="km2")
    activities.insert(0, "sector", is_forest.map({True: "forestry", False: "agriculture"}))
    discharge = land[["activity", "zone"]].assign(pollutant="TN")
    for i, end in enumerate(("low", "high")):
        per_km2 = returns[f"{end}_usd_per_acre"] * ACRES_PER_KM2
        earns = {use: sum(n * per_km2[c] for c, n in mix.items()) for use, mix in HARVESTS.items()}
        share = is_forest.map({True: FOREST_RANGE[i], False: CROP_RANGE[i]})
        activities[f"target_{end}"] = land.area_km2 * share
        activities[f"benefit_{end}"] = land.activity.map(earns)
        discharge[f"rate_{end}"] = land.tn_kg_per_km2 * RATE_RANGE[i]

    penalties = pd.DataFrame({"activity": list(HARVESTS), "pollutant": "TN"})
    area = land.groupby("zone").area_km2.sum()
    return {
        "activities": activities.assign(land=1.0),
        "discharge": discharge,
        "penalties": penalties.assign(penalty_low=removal.low, penalty_high=removal.high),
        "resources": pd.DataFrame({"resource": "land", "supply": area}),
    }


def years_and_cap(years: Years, baseline: Years) -> tuple[pd.DataFrame, list[float], float]:
    """A scenario for each of `years`; and from `baseline` alone, the cap and the mean nitrate."""
    record = figures("years")
    chosen = record if years is None else record.loc[list(years)]
    mean = (chosen if baseline is None else record.loc[list(baseline)]).mean()
    criterion = figures("nitrogen").loc["criterion"]
    # mg/L × million m³ is tonnes.
    cap = [1000 * end * mean.flow_million_m3 for end in (criterion.low, criterion.high)]
    return scenarios_from_years(chosen.nitrate_t), cap, mean.nitrate_t


def year_tables(years: Years = None, baseline: Years = None) -> dict[str, pd.DataFrame]:
    """A scenario and an allowance for each of `years`, using only the means of `baseline`."""
    scenarios, cap, average = years_and_cap(years, baseline)
    other = figures("land").loc[BACKGROUND]
    background = (other.area_km2 * other.tn_kg_per_km2).sum()
    allowances = allowances_from_cap(scenarios, "TN", cap, average=average, background=background)
    return {"scenarios": scenarios[["scenario", "probability"]], "allowances": allowances}


def build_case(years: Years = None, baseline: Years = None) -> Case:
    """The case for `years` (default: all 32), with the cap and the average year of `baseline`.

    `baseline` defaults to `years`. For a hold-out test, plan on `build_case(early)` and judge on
    `build_case(late, baseline=early)`, so that the rule stays as the planner set it.
    """
    tables = land_tables() | year_tables(years, baseline)
    for name in tables.keys() - {"scenarios"}:
        tables[name] = tables[name].round(4)  # Keeps floating-point dust out of the files.
    return make_case(tables, **SETTINGS)


if __name__ == "__main__":
    save_case(build_case(), HERE, overwrite=True)
