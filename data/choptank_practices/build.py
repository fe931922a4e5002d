"""Turn the figures in ../choptank/figures into the Choptank case with practices.

README.md gives their origins. Run this file to rewrite the case tables beside it.
"""

import runpy
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from rsra_kernel.hydrology.allowances import fixed_cap, loading_from_years
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import make_case
from rsra_kernel.inputs.save import save_case

HERE = Path(__file__).resolve().parent
CHOPTANK = runpy.run_path(str(HERE.parent / "choptank" / "build.py"))
figures = CHOPTANK["figures"]
Years = Iterable[int] | None

# Assumptions, beside those of the case choptank.
MAX_SHARE = {"water control": 0.5}  # It needs ditched land, whose area was not found.

SETTINGS = CHOPTANK["SETTINGS"] | {
    "title": "Cleaning up the Upper Choptank River",
    "description": (
        "Cropland, four practices and a fixed cap on nitrogen above USGS gauge 01491000 at "
        "Greensboro, Maryland. Flows are measured (USGS); nitrate loads (USGS EGRET) and land "
        "areas (Chesapeake Bay Program CAST) are modelled; loss rates and practices (CAST), crop "
        "returns (USDA ERS) and the price of nitrogen (Pennsylvania credits) are transferred from "
        "other areas; the ranges of targets and rates are assumed. A teaching case on real "
        "figures, not advice for this basin."
    ),
    "eta": None,
    "epsilon": None,
    "reliability": 0.9,
}


def land_tables(fixed_areas: bool = False) -> dict[str, pd.DataFrame]:
    """The land of the case choptank, and all other land as an activity that cannot change."""
    tables = CHOPTANK["land_tables"]()
    land = figures("land").rename_axis("activity").reset_index()
    is_other = land.activity == CHOPTANK["BACKGROUND"]
    other, crops = land[is_other], tables["activities"]
    crops = crops.assign(today=land.area_km2[~is_other].to_numpy())
    if fixed_areas:
        crops = crops.assign(target_low=crops.today, target_high=crops.today)

    names, area, rate = other[["activity", "zone"]], other.area_km2, other.tn_kg_per_km2
    fixed = names.assign(sector="other land", unit="km2", target_low=area, target_high=area)
    earns_nothing = {"benefit_low": 0, "benefit_high": 0, "land": 0}
    loses = names.assign(pollutant="TN", rate_low=rate, rate_high=rate)
    price = figures("nitrogen").loc["credit_price"]
    everyone = pd.DataFrame({"activity": land.activity.unique(), "pollutant": "TN"})
    return tables | {
        "activities": pd.concat([crops, fixed.assign(today=area, **earns_nothing)]),
        "discharge": pd.concat([tables["discharge"], loses]),
        "penalties": everyone.assign(penalty_low=price.low, penalty_high=price.high),
    }


def practice_table() -> pd.DataFrame:
    """What each practice costs on a km² of each crop, and the share of nitrogen that it removes."""
    source = figures("practices").reset_index()
    table = source[["practice"]].assign(activity=source.land_use)
    table["max_share"] = source.practice.map(MAX_SHARE).fillna(1)
    for end in ("low", "high"):
        table[f"cost_{end}"] = source[f"{end}_usd_per_acre"] * CHOPTANK["ACRES_PER_KM2"]
        table[f"TN_removal_{end}"] = source[f"{end}_tn_percent"] / 100
    return table


def year_tables(years: Years = None, baseline: Years = None) -> dict[str, pd.DataFrame]:
    """One cap, and a scenario and a loading factor for each of `years`."""
    scenarios, cap, average = CHOPTANK["years_and_cap"](years, baseline)
    return {
        "scenarios": scenarios[["scenario", "probability"]],
        "allowances": fixed_cap(scenarios, "TN", cap),
        "loading": loading_from_years(scenarios, "TN", average=average),
    }


def build_case(years: Years = None, baseline: Years = None, *, fixed_areas: bool = False) -> Case:
    """The case for `years` (default: all 32), with the cap and the average year of `baseline`.

    `baseline` defaults to `years`. With `fixed_areas`, every land use keeps its area of 2016.
    """
    tables = land_tables(fixed_areas) | year_tables(years, baseline)
    tables["practices"] = practice_table()
    for name in tables.keys() - {"scenarios"}:
        tables[name] = tables[name].round(6)  # Keeps floating-point dust out of the files.
    return make_case(tables, **SETTINGS)


if __name__ == "__main__":
    save_case(build_case(), HERE, overwrite=True)
