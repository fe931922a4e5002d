"""Small invented problems: some by hand, some at random with many ties and zeros."""

from pathlib import Path

import numpy as np
import pandas as pd

import rsra_kernel as rk

REFERENCE = Path(__file__).parent / "reference"


def tables(**texts):
    """Tables from lines of space-separated cells, with "-" for a blank."""
    frames = {}
    for name, text in texts.items():
        header, *rows = (line.split() for line in text.strip().splitlines())
        frames[name] = pd.DataFrame(rows, columns=header).replace("-", "")
    return frames


def one_field(**changes):
    """Up to 10 km² of rice that earn [90, 100] and discharge [1, 1.25] kg each, fined 200 a kg.

    4 kg are allowed in a dry year (chance 0.2) and 20 in a wet one. On optimistic figures a km²
    past the fourth earns 100 − 0.2 × 200 = 60, so the plan is 10 km², and a dry year loses 200.
    """
    texts = {
        "scenarios": "scenario probability\n dry 0.2\n wet 0.8",
        "activities": """
            sector activity zone unit target_low target_high benefit_low benefit_high water
            farming rice A km2 0 10 90 100 2""",
        "discharge": "activity zone pollutant rate_low rate_high\n rice A TN 1 1.25",
        "penalties": "activity pollutant penalty\n rice TN 200",
        "allowances": "pollutant sector zone scenario limit\n TN - - dry 4\n TN - - wet 20",
    }
    frames = tables(**texts | changes)
    if "resources" not in frames:
        frames["activities"] = frames["activities"].drop(columns="water", errors="ignore")
    return rk.make_case(frames, currency="USD", units={"TN": "kg"})


def random_case(seed, crossing=False):
    rng = np.random.default_rng(seed)

    def interval(frame, name, low, high, width):
        frame[f"{name}_low"] = rng.integers(low, high + 1, len(frame))
        frame[f"{name}_high"] = frame[f"{name}_low"] + rng.integers(0, width + 1, len(frame))
        return frame

    def cross(**columns):
        return pd.MultiIndex.from_product(columns.values(), names=list(columns)).to_frame(False)

    kinds, zones, pollutants = ["rice", "tea", "pigs"], ["A", "B"], ["TN", "TP"]
    weight = rng.integers(1, 4, 4)
    scenarios = pd.DataFrame({"scenario": list("wxyz"), "probability": weight / weight.sum()})
    activities = cross(activity=kinds, zone=zones)
    activities["sector"] = np.where(activities.activity == "pigs", "herds", "crops")
    for name, *numbers in (("target", 0, 3, 8), ("benefit", 4, 6, 2), ("water", 1, 2, 1)):
        interval(activities, name, *numbers)
    scopes = [("", ""), ("", "A"), ("crops", "A"), ("crops", "B"), ("herds", "B")]
    scopes += [("crops", "")] * crossing
    limits = pd.DataFrame(scopes, columns=["sector", "zone"]).merge(
        cross(pollutant=pollutants, scenario=scenarios.scenario), how="cross"
    )
    interval(limits, "limit", 0, 20, 3)
    limits.loc[limits.zone == "", ["limit_low", "limit_high"]] *= 2
    if seed % 3 == 0:  # ordered scenarios
        for end in ("limit_low", "limit_high"):
            limits[end] = limits.groupby(["pollutant", "sector", "zone"])[end].transform(np.sort)
    return rk.make_case(
        {
            "scenarios": scenarios,
            "activities": activities,
            "discharge": interval(
                cross(activity=kinds, zone=zones, pollutant=pollutants), "rate", 0, 2, 1
            ),
            "penalties": interval(cross(activity=kinds, pollutant=pollutants), "penalty", 0, 4, 2),
            "allowances": limits,
            "resources": interval(cross(resource=["water"], zone=zones), "supply", 20, 60, 5),
        }
    )


def random_program(seed):
    """A general program with costs, gains, negative and scenario-dependent coefficients.

    Returns it with its optimistic and pessimistic arrays.
    """
    rng = np.random.default_rng(seed)
    H, n1, rows = 4, 3, 3

    def widened(middle, width):
        middle = np.asarray(middle, float)
        return rk.Interval(
            *(middle + s * width * abs(middle) * rng.integers(0, 2, middle.shape) for s in (-1, 1))
        )

    def maybe_shared(array):
        return array[0] if rng.random() < 0.5 else array

    # Each row has its own purchase and its own sale; the last row may have no way to be mended.
    W = np.tile(np.hstack([np.eye(rows), -np.eye(rows)]), (H, 1, 1)) * rng.integers(1, 3, (H, 1, 1))
    W[:, 0, 1], W[:, -1, rows - 1] = rng.integers(-1, 2), seed % 4 > 0
    e = np.hstack([rng.integers(8, 12, (H, rows)), -rng.integers(0, 3, (H, rows))])
    weight = rng.integers(1, 4, H)
    a = {
        "c": widened(rng.integers(-3, 12, n1), 0.25),
        "e": widened(maybe_shared(e), 0.125),
        "T": widened(maybe_shared(rng.integers(-2, 3, (H, rows, n1))), 0.125),
        "W": widened(maybe_shared(W), 0.125 * (seed % 2)),
        "w": widened(rng.integers(-9, 4, (H, rows)), 0.25),
        "A": widened(rng.integers(-1, 4, (1, n1)), 0.125 * (seed % 2)),
        "b": widened(rng.integers(8, 30, 1), 0.125 * (seed % 2)),
    }
    x = rk.Interval(rng.integers(0, 2, n1), rng.integers(2, 8, n1))
    shapes = {"e": e.shape, "T": (H, rows, n1), "W": W.shape}
    subs = [
        {
            name: np.broadcast_to(
                v.high if (name in "cbTW") == hopeful else v.low, shapes.get(name, v.low.shape)
            )
            for name, v in a.items()
        }
        for hopeful in (True, False)
    ]
    return rk.IntervalProgram(x=x, probabilities=weight / weight.sum(), **a), subs


def random_limit(problem, seed):
    """An η near the poorer scenarios of the unlimited plan, so that it often binds, and an ε."""
    rng = np.random.default_rng(seed)
    benefits = rk.solve(problem).scenarios[["benefit_pessimistic", "benefit_optimistic"]]
    known = np.nan_to_num(benefits.to_numpy(), neginf=0) if len(benefits) else np.zeros((2, 2))
    eta = np.sort(known, axis=0)[rng.integers(2)] + [rng.integers(-12, 6), rng.integers(0, 6)]
    epsilon = np.sort(rng.choice([0, 0.25, 0.4, 0.5], 2))
    return tuple(np.sort(np.round(eta))), tuple(epsilon if seed % 2 else epsilon[[0, 0]])
