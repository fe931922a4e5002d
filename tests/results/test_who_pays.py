"""What each source is shown to pay does not depend on what anything is called."""

from pathlib import Path

import pandas as pd
import pytest
from planning_cases import random_tables
from small import one_field, random_case

import rsra_kernel as rk

NAMES = {
    "activity": {"rice": "zucchini", "tea": "barley", "pigs": "hogs"},
    "zone": {"A": "south", "B": "north"},
    "sector": {"crops": "tillage", "herds": "animals"},
}
NAMES |= dict.fromkeys(["at", "downstream"], NAMES["zone"])


@pytest.mark.filterwarnings("ignore::rsra_kernel.CaseWarning")
def test_corn_by_another_name():
    corn, maize = (
        rk.solve(Path(__file__).with_name("who_pays") / name, 6.8e6, 0.1, "joint")
        for name in ("who_pays_corn.xlsx", "who_pays_maize.xlsx")
    )
    pd.testing.assert_frame_equal(corn.sectors, maize.sectors)
    assert corn.sectors.penalty_pessimistic.sum() == pytest.approx(1_132_161, abs=1)
    assert corn.shared_cuts


@pytest.mark.parametrize(
    ("local", "penalties"),
    [("", [20, 60]), ("\n TN - A always 0", [40, 40])],
    ids=["by load", "as far as a local allowance permits"],
)
def test_one_penalty_shares_the_cut(local, penalties):
    case = one_field(
        scenarios="scenario probability\n always 1",
        activities="sector activity zone target benefit\n crops rice A 4 99\n herds pigs B 6 99",
        discharge="activity zone pollutant rate\n rice A TN 1\n pigs B TN 2",
        penalties="activity pollutant penalty\n rice TN 10\n pigs TN 10",
        allowances=f"pollutant sector zone scenario limit\n TN - - always 8{local}",
    )
    assert rk.solve(case).sectors.penalty_optimistic.tolist() == pytest.approx(penalties)


def tied(kind, seed):
    """Tables in which many penalties tie, and the plan itself does not."""
    if kind == "river":
        frames = random_tables(seed)
        frames["penalties"] = frames["penalties"].assign(penalty_low=2, penalty_high=3)
        return frames
    frames = dict(random_case(seed, crossing=kind == "crossing").tables)
    frames["penalties"] = frames["penalties"].assign(penalty_low=1)
    frames["penalties"]["penalty_high"] = frames["penalties"].penalty_high.clip(1, 2 + seed % 2)
    frames["activities"] = frames["activities"].assign(target_low=3, target_high=3)
    return frames


@pytest.mark.parametrize("kind", ["nested", "crossing", "river"])
@pytest.mark.parametrize(("seed", "method"), [(0, "joint"), (1, "two_step")])
def test_renaming_never_changes_who_pays(seed, kind, method):
    frames = tied(kind, seed)
    renamed = {name: frame.replace(NAMES) for name, frame in frames.items()}
    before, after = (rk.solve(rk.make_case(f), method=method).excess for f in (frames, renamed))
    assert before.penalty_pessimistic.sum() > 0
    pd.testing.assert_frame_equal(before.replace(NAMES), after, atol=1e-6)
