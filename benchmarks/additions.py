"""Invented practices, yearly loads, a river and crossing allowances, for a basin from `basins`."""

import numpy as np
import pandas as pd

import rsra_kernel as rk

PRACTICES = pd.DataFrame(
    [
        ("winter cover", "", "wheat", 1.5e5, 1.0, 0.28, 0.08, 0.12, 0.0),
        ("winter cover", "", "cotton", 1.8e5, 1.0, 0.28, 0.08, 0.12, 0.0),
        ("grass strip", "strip", "cotton", 2.1e5, 0.5, 0.18, 0.32, 0.36, 0.0),
        ("grass strip", "strip", "orchard", 1.9e5, 0.5, 0.18, 0.32, 0.36, 0.0),
        ("wooded strip", "strip", "cotton", 3.8e5, 0.25, 0.42, 0.42, 0.52, 0.0),
        ("direct drilling", "", "cotton", -1.2e4, 0.7, -0.04, 0.12, 0.28, 0.0),
        ("slurry lagoon", "", "swine", 240, 1.0, 0.0, 0.0, 0.0, 0.55),
    ],
    columns=[
        *("practice", "group", "activity", "cost", "max_share"),
        *(f"{pollutant}_removal" for pollutant in ("TN", "TP", "soil", "COD")),
    ],
)


def with_every_table(case: rk.Case, seed: int) -> rk.Case:
    """Each zone drains to one nearer the mouth, and the basin's allowances move to two outlets."""
    rng = np.random.default_rng(seed)
    zones, years = case.activities.zone.unique(), case.scenarios[["scenario"]]

    practices = PRACTICES.copy()
    for name in ("cost", *practices.filter(like="removal")):
        ends = np.sort(np.outer(practices.pop(name), [0.87, 1.13]))
        practices[[f"{name}_low", f"{name}_high"]] = ends

    rain = years.assign(rain=rng.lognormal(0, 0.2, len(years)))
    farms = pd.DataFrame({"pollutant": ["TN", "TP", "soil"], "power": [1, 1.25, 1.5]})
    farms = farms.merge(rain, how="cross").assign(sector="agriculture")
    farms["factor"] = farms.pop("rain") ** farms.pop("power") * rng.lognormal(0, 0.1, len(farms))
    local = pd.DataFrame({"zone": zones}).merge(years, how="cross")
    local["factor"] = rng.lognormal(0, 0.08, len(local))

    river = pd.DataFrame({"zone": zones[1:], "downstream": zones[np.arange(len(zones) - 1) // 2]})
    river["passing_low"] = rng.uniform(0.7, 0.88, len(river))
    river["passing_high"] = 1.1 * river.passing_low

    allowances, limits = case.allowances.assign(at=""), ["limit_low", "limit_high"]
    whole = (allowances.zone == "") & (allowances.pollutant != "soil")
    outlets = [allowances[whole].assign(at=zone) for zone in zones[:2]]
    for outlet, share in zip(outlets, (0.8, 0.45), strict=True):
        outlet[limits] *= share
    return case.replace(
        practices=practices,
        loading=pd.concat([farms, local]).fillna(""),
        river=river,
        allowances=pd.concat([allowances[~whole], *outlets]),
    )


def with_crossing(case: rk.Case) -> rk.Case:
    """Add an allowance on the soil of all farms, which crosses those on each zone's soil."""
    farms = case.allowances.query("pollutant == 'soil' and sector == 'agriculture'")
    total = farms.groupby(["pollutant", "sector", "scenario"])[["limit_low", "limit_high"]].sum()
    extra = (0.9 * total).reset_index().assign(zone="")
    return case.replace(allowances=pd.concat([case.allowances, extra]))
