"""An invented cost study: fields with practices, and treatment works whose upgrades are whole."""

import numpy as np
import pandas as pd

import rsra_kernel as rk

LAND = pd.DataFrame(
    {"activity": ["arable", "grazing", "town"], "area": [2400, 1500, 500], "TN": [24, 9, 12]}
).assign(TP=[1.3, 0.6, 1.1])
FIELD_PRACTICES = pd.DataFrame(
    [
        ("catch crop", "", "arable", 110, 0.1, 0.8, 0.3, 0.08),
        ("grass margin", "margin", "arable", 70, 0, 0.6, 0.15, 0.35),
        ("wooded margin", "margin", "arable", 190, 0, 0.3, 0.4, 0.45),
        ("fencing", "", "grazing", 45, 0, 0.9, 0.12, 0.3),
        ("rain garden", "", "town", 850, 0, 0.5, 0.35, 0.5),
    ],
    columns=[
        *("practice", "group", "activity", "cost", "min_share", "max_share"),
        *("TN_removal", "TP_removal"),
    ],
)
UPGRADES = pd.DataFrame(
    [("iron dosing", 2.2e5, 0.04, 0.6), ("new plant", 6.5e5, 0.55, 0.85)],
    columns=["practice", "cost", "TN_removal", "TP_removal"],
)


def cost_study(seed: int, zones: int, years: int, works: int, cut: float = 0.15) -> rk.Case:
    """Each zone drains to one nearer the mouth. Two outlets must carry less than they do today."""
    rng, names = np.random.default_rng(seed), np.array([f"Z{n}" for n in range(zones)])

    def spread(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """With an interval of uneven width round each figure of these columns."""
        for name in columns:
            middle, width = table.pop(name), rng.uniform(0.02, 0.08, len(table))
            table[f"{name}_low"], table[f"{name}_high"] = middle * (1 - width), middle * (1 + width)
        return table

    land = LAND.merge(pd.DataFrame({"zone": names}), how="cross").assign(sector="land")
    land["target"] = (land.pop("area") * rng.uniform(0.5, 1.5, len(land))).round()
    size = rng.lognormal(0, 0.5, works)
    plants = pd.DataFrame({"activity": [f"works {n}" for n in range(works)], "TN": 2.5e4 * size})
    plants = plants.assign(TP=3500 * size, zone=rng.choice(names, works), sector="works", target=1)
    sources = pd.concat([land, plants], ignore_index=True)
    rates = sources.melt(["activity", "zone"], ["TN", "TP"], "pollutant", "rate")
    rates["rate"] *= rng.uniform(0.75, 1.25, len(rates))

    upgrades = plants[["activity"]].assign(size=size).merge(UPGRADES, how="cross")
    upgrades["cost"] *= upgrades.pop("size") ** 0.75 * rng.uniform(0.75, 1.25, len(upgrades))
    upgrades = upgrades.assign(group="upgrade", min_share=0, max_share=1, whole=True)
    practices = pd.concat([FIELD_PRACTICES.assign(whole=False), upgrades], ignore_index=True)

    rain = pd.DataFrame(
        {"scenario": 1990 + np.arange(years), "factor": rng.lognormal(0, 0.1, years)}
    )
    loading = rain.merge(pd.DataFrame({"zone": names}), how="cross").assign(sector="land")
    loading["factor"] *= rng.lognormal(0, 0.1, len(loading))
    river = pd.DataFrame({"zone": names[1:], "downstream": names[np.arange(zones - 1) // 2]})
    outlets = {"pollutant": ["TP", "TN", "TP"], "at": names[[0, 0, 1]]}
    return rk.make_case(
        {
            "activities": sources[["sector", "activity", "zone", "target"]],
            "discharge": spread(rates, "rate"),
            "practices": spread(practices, "cost", "TN_removal", "TP_removal"),
            "loading": loading,
            "river": river.assign(passing=rng.uniform(0.82, 0.96, len(river))),
            "allowances": pd.DataFrame(outlets | {"cut": cut * np.array([1, 0.3, 0.8])}),
        },
        title=f"Invented cost study {seed}",
    )
