"""An invented basin of three zones, small enough to work by hand.

Corn yields 2 kg of TP on each hectare. A strip costs 10 a hectare and halves that. Half of the load
of zone 01 reaches 02, where the allowance stands, and 03 drains elsewhere. Today 100 + 600 = 700 kg
arrive. The limit is 375 kg, so all of 02 takes strips (300 kg), and then half of 01 (25 kg).
"""

import pandas as pd

import rsra_kernel as rk

ZONES = ["01", "02", "03"]


def square(x, y, side=0.1):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def feature(rings, kind="Polygon", **properties):
    geometry = {"type": kind, "coordinates": rings}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": list(features), **members}


def row_of_squares(x=10.0, y=60.0, side=0.1, names=("Upper", "Lower", "Île"), **members):
    """The three zones from west to east, with codes that have lost their zero."""
    features = (
        feature([square(x + n * side, y, side)], HUC=n + 1, name=name)
        for n, name in enumerate(names)
    )
    return collection(*features, **members)


def basin(unit="ha", **changes):
    tables = {
        "activities": {"activity": "corn", "zone": ZONES, "unit": unit, "target": [100, 300, 50]},
        "discharge": {"activity": ["corn"], "pollutant": "TP", "rate": 2},
        "practices": {"practice": "strip", "activity": "corn", "zone": ZONES[:2]}
        | {"cost_low": 8, "cost_high": 12, "TP_removal": 0.5},
        "river": {"zone": ZONES, "downstream": ["02", "sea", "sea"], "passing": [0.5, 1, 1]},
        "allowances": {"pollutant": ["TP"], "at": "02", "limit": 375},
    }
    frames = {name: pd.DataFrame(table) for name, table in (tables | changes).items()}
    return rk.make_case(frames, currency="USD", units={"TP": "kg"})
