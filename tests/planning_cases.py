"""Small invented cases with practices, yearly loads and a river."""

from functools import cache

import numpy as np
import pandas as pd
from small import one_field, tables

import rsra_kernel as rk


@cache
def covered_field(**changes):
    """Exactly 10 km² of rice that earn 100 and lose 1 kg each, with no intervals and no penalty.

    The loss is 1, 1.5 or 2 times that in a dry (0.5), wet (0.3) or flood year (0.2), against a cap
    of 12 kg. A cover crop costs 10 a km² and halves it. So the wet year needs 4 km² of cover, and
    the flood 8.
    """
    texts = {
        "scenarios": "scenario probability\n dry 0.5\n wet 0.3\n flood 0.2",
        "activities": "sector activity zone unit target benefit\n farming rice A km2 10 100",
        "discharge": "activity zone pollutant rate\n rice A TN 1",
        "penalties": "activity pollutant penalty\n rice TN 0",
        "allowances": """pollutant sector zone scenario limit
            TN - - dry 12\n TN - - wet 12\n TN - - flood 12""",
        "loading": "pollutant scenario factor\n TN dry 1\n TN wet 1.5\n TN flood 2",
        "practices": "practice activity cost TN_removal\n cover rice 10 0.5",
    }
    return one_field(**texts | changes)


@cache
def two_reaches(**changes):
    """Up to 10 km² in each of two zones. Half of the upper load reaches the mouth, capped at 8."""
    texts = {
        "scenarios": "scenario probability\n always 1",
        "activities": """sector activity zone target_low target_high benefit
            hills rice upper 0 10 60\n plain tea mouth 0 10 100""",
        "discharge": "activity zone pollutant rate\n rice upper TN 1\n tea mouth TN 1",
        "penalties": "activity pollutant penalty\n rice TN 200\n tea TN 200",
        "allowances": "pollutant sector zone at scenario limit\n TN - - mouth always 8",
        "river": "zone downstream passing\n upper mouth 0.5",
    }
    return rk.make_case(tables(**texts | changes))


def random_tables(seed):
    """Every table at once. Odd seeds have an allowance that crosses the river's."""
    rng = np.random.default_rng(seed)

    def drawn(frame, **ranges):
        frame = pd.DataFrame(frame)
        for name, (low, high, width) in ranges.items():
            frame[f"{name}_low"] = rng.uniform(low, high, len(frame)).round(2)
            frame[f"{name}_high"] = frame[f"{name}_low"] + rng.uniform(0, width, len(frame))
        return frame.round(3)

    def cross(*parts):
        frame = pd.DataFrame(parts[0])
        return frame if len(parts) == 1 else frame.merge(cross(*parts[1:]), how="cross")

    years, weight = {"scenario": list("xyz")}, rng.integers(2, 5, 3)
    pollutants = {"pollutant": ["TN", "TP"]}
    places = {"activity": ["rice", "rice", "pigs"], "zone": ["A", "B", "A"]}
    scopes = [("TN", "", "", "lake"), ("TN", "", "A", ""), ("TP", "", "", "B")]
    scopes += [("TN", "crops", "", "B")] * (seed % 2)
    scopes = pd.DataFrame(scopes, columns=["pollutant", "sector", "zone", "at"])
    practices = {
        "practice": ["cover", "grass", "trees", "lagoon"],
        "activity": ["rice", "rice", "rice", "pigs"],
        "zone": ["", "A", "A", ""],
        "group": ["", "buffer", "buffer", ""],
        "max_share": rng.choice([0.4, 0.7, 1], 4),
    }
    factors = {"pollutant": ["TN", ""], "sector": ["crops", ""], "zone": ["", "A"]}
    reaches = {
        "zone": ["A", "A", "B"],
        "downstream": ["B", "B", "lake"],
        "pollutant": ["", "TP", ""],
    }
    return {
        "scenarios": pd.DataFrame(years | {"probability": weight / weight.sum()}),
        "activities": drawn(
            places | {"sector": ["crops", "crops", "herds"]},
            target=(0, 2, 14),
            benefit=(6, 10, 2),
            water=(1, 2, 0.2),
        ),
        "discharge": drawn(cross(places, pollutants), rate=(0.5, 2, 0.2)),
        "penalties": drawn(cross({"activity": ["rice", "pigs"]}, pollutants), penalty=(1, 6, 1)),
        "allowances": drawn(cross(scopes, years), limit=(3, 16, 1)),
        "resources": drawn({"resource": ["water"], "zone": ["A"]}, supply=(15, 35, 2)),
        "demand": drawn({"activity": ["rice"], "zone": ["B"]}, min=(0, 1, 0.1), max=(5, 14, 1)),
        "practices": drawn(
            practices, cost=(0.2, 3, 0.5), TN_removal=(0.1, 0.5, 0.1), TP_removal=(-0.2, 0.4, 0.1)
        ),
        "loading": drawn(cross(factors, years), factor=(0.6, 1.5, 0.1)),
        "river": drawn(reaches, passing=(0.4, 0.9, 0.1)),
    }


def with_whole_practices(frames, seed):
    """Zone A's targets are fixed, its trees and lagoon are all or none, and cover has a floor."""
    rng, activities = np.random.default_rng(seed), frames["activities"].copy()
    fixed = activities.zone == "A"
    activities.loc[fixed, ["target_low", "target_high"]] = rng.integers(2, 6, (2, 1)) * [1.0, 1.0]
    practices = frames["practices"].assign(
        whole=[False, False, True, True], min_share=[0.2, 0, 0, 0]
    )
    practices.loc[practices.whole, "max_share"] = 1
    return frames | {"activities": activities, "practices": practices}


@cache
def random_basin(seed):
    return rk.make_case(random_tables(seed))


def random_request(case, seed):
    """Limits just short of the most that can be promised, so that they bind and sometimes fail."""
    rng = np.random.default_rng(seed)
    epsilon = (float(rng.choice([0, 0.3, 0.45])),) * 2
    asked = {
        "reliability": [(0, 0), (0.2, 0.6), (0, 0.5), (0.2, 0.2), (0, 1)][seed % 5],
        "measure": ["chance", "cvar"][seed // 2 % 2],
    }
    top = np.maximum(tuple(rk.highest_eta(case, epsilon, **asked)), 0)
    eta = np.sort(top - rng.uniform(0, [40, 4])).round(2)
    return asked | {"eta": tuple(eta.tolist()), "epsilon": epsilon}
