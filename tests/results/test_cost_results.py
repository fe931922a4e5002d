"""What a cost study's result says, by hand on `pond`."""

import json
import re

import pandas as pd
import pytest
from pond import pond, retiring
from pytest import approx
from small import REFERENCE, one_field

import rsra_kernel as rk
from rsra_kernel import examples
from rsra_kernel.results.outputs import write_outputs


def test_the_cost_and_the_cut(solver):
    result = rk.solve(pond(), solver=solver)
    assert (result.method, result.request.reliability) == ("joint", rk.Interval(1, 1))
    assert list(result.cost) == approx([2500 / 3] * 2)
    assert result.f_plus == approx(-2500 / 3)
    # In the mean year the buffers take 33⅓ kg, and the upgrade 80.
    (row,) = result.reductions.itertuples()
    assert (row.today, row.allowance, row.cut_asked) == (300, 270, 0.1)
    assert (row.planned, row.removed, row.cut) == approx((560 / 3, 340 / 3, 340 / 900))
    assert result.changes.empty
    assert result.message == (
        "The plan has a cost of $833.33, measured from today. "
        "The load is within every allowance in 100% of years, where 100% is asked."
    )


def test_what_shrinks_costs_the_benefit_that_it_had():
    result = rk.solve(retiring())
    assert list(result.cost) == approx([520, 1040 / 3])
    assert result.changes.values.tolist() == [
        ["crops", "crops", "A", "ha", 100, approx(170 / 3), approx(-130 / 3), approx(-13 / 30)]
    ]
    assert "a cost of [$346.67, $520]" in result.message


def test_the_loads_today_are_the_cases_own():
    case = rk.load_case(REFERENCE / "cost_fields")
    idle = rk.solve(case.replace(practices=None), reliability=0).reductions
    assert idle.today.tolist() == idle.planned.tolist() == approx(case.today_loads.load.tolist())
    assert idle.cut.tolist() == [0, 0, 0]
    assert idle.cut_asked.tolist() == [0.15, 0.075, 0.105]


@pytest.mark.parametrize("problem", [one_field, examples.farmer])
def test_without_today_there_is_no_cost(problem):
    result = rk.solve(problem())
    assert result.cost is None
    assert result.reductions.empty
    assert result.changes.empty
    assert "reductions" not in result.tables


@pytest.mark.filterwarnings("ignore::rsra_kernel.CaseWarning")
def test_a_cost_study_equals_the_same_case_written_out_in_full():
    full = pond(
        scenarios="scenario probability\n dry 0.5\n wet 0.5",
        activities="""
            sector activity zone unit target benefit
            crops crops A ha 100 0
            works works A works 1 0""",
        discharge="activity zone pollutant rate\n crops A TP 2\n works A TP 100",
        penalties="activity pollutant penalty\n crops TP 0\n works TP 0",
        allowances="pollutant scenario limit\n TP dry 270\n TP wet 270",
    )
    short, long = rk.solve(pond()), rk.solve(full, method="joint", reliability=1)
    assert not long.cost_study
    assert (short.cost, short.message) == (long.cost, long.message)
    for name, table in short.tables.items():
        pd.testing.assert_frame_equal(table, long.tables[name])


def test_with_no_plan_it_says_what_would_work(solver):
    # The dry year can fall to 70 kg, and the wet one to 170, which is a cut of 43.3%.
    result = rk.solve(case := pond().with_cut(0.5), solver=solver)
    assert (result.status, result.cost) == ("infeasible", None)
    assert (result.diagnosis.reliability.low, result.diagnosis.cut) == (0.5, 0.433333)
    assert "reliability=0.5" in result.message
    assert "case.with_cut(0.433333)" in result.message
    assert rk.solve(case.with_cut(result.diagnosis.cut), solver=solver).status == "optimal"


def test_one_year_has_no_reliability_to_speak_of():
    case = pond().average_year()
    assert rk.solve(case).message.endswith("The load is within every allowance.")
    message = rk.solve(case.with_cut(0.7)).message
    assert "case.with_cut(0.6)" in message
    assert not re.search("reliability|figures|scenario", message)


@pytest.mark.parametrize("method", ["two_step", "joint"])
@pytest.mark.parametrize("measure", ["chance", "cvar"])
@pytest.mark.parametrize("budget", [100, 900])
def test_a_benefit_target_reads_as_a_budget(budget, measure, method):
    message = rk.solve(pond(), -budget, 0, method, measure=measure).message
    assert "833.33" in message
    assert not re.search("benefit|−\\$|earns", message)


@pytest.mark.parametrize(
    ("buffered", "upgraded", "broken"),
    [(50, 0.5, "all-or-nothing rule for upgrade on works in A"), (5, 1, "least share of buffer")],
)
def test_a_plan_that_breaks_a_practices_rule_is_named(buffered, upgraded, broken):
    case = pond(
        practices="""
            practice activity cost TP_removal whole min_share
            buffer crops 10 0.5 no 0.2
            upgrade works 500 0.8 yes -"""
    )
    plan = pd.DataFrame(
        {
            "activity": ["crops", "crops", "works", "works"],
            "zone": "A",
            "practices": ["", "buffer", "", "upgrade"],
            "target": [100 - buffered, buffered, 1 - upgraded, upgraded],
        }
    )
    with pytest.warns(rk.CaseWarning, match=f"breaks the {broken}"):
        assert rk.assess(case, plan).cost.high == 10 * buffered + 500 * upgraded


def test_the_folder_leaves_out_what_says_nothing(tmp_path):
    write_outputs(rk.solve(pond()), tmp_path, about={"cut": 0.1})
    files = {file.stem: pd.read_csv(file) for file in tmp_path.glob("*.csv")}
    assert set(files) == {
        *("plan", "practices", "packages", "scenarios", "loads", "reliability", "reductions")
    }
    assert not re.search("benefit|mistic|bound", " ".join(c for t in files.values() for c in t))
    assert files["practices"].cost.sum() == approx(2500 / 3)
    assert files["scenarios"].within.all()
    assert rk.assess(pond(), tmp_path / "packages.csv").cost.low == approx(2500 / 3)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert (summary["format"], summary["cut"]) == (3, 0.1)
    assert summary["cost_pessimistic"] == approx(2500 / 3)
    assert summary["versions"]["rsra-workbook"] == rk.__version__


def test_a_new_result_clears_the_old_ones_sub_folders_and_nothing_outside(tmp_path):
    out, mine = tmp_path / "out", tmp_path / "mine.png"
    write_outputs(rk.solve(pond()), out, {"figures/old.png": b"old"})
    mine.write_bytes(b"old")
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    summary["files"]["../mine.png"] = summary["files"]["figures/old.png"]
    (out / "summary.json").write_text(json.dumps(summary), encoding="utf-8")
    write_outputs(rk.solve(one_field()), out)
    assert mine.exists()
    assert not (out / "figures" / "old.png").exists()
    assert not (out / "reductions.csv").exists()


def test_an_amount_that_is_not_known_stays_so_when_saved(tmp_path):
    activities = retiring().activities.assign(today=[None, 2])
    case = retiring().replace(activities=activities)
    loaded = rk.load_result(rk.save_result(rk.solve(case), tmp_path / "result.json"))
    assert loaded.problem.fingerprint == case.fingerprint
    assert loaded.cost is None


def test_outlines_and_labels_are_kept_and_written(tmp_path):
    square = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}
    feature = {
        "type": "Feature",
        "properties": {"id": "A", "name": "Mill Pond"},
        "geometry": square,
    }
    case = pond(allowances="pollutant zone cut\n TP A 0.1").replace(
        outlines={"type": "FeatureCollection", "features": [feature]}
    )
    write_outputs(rk.solve(case), tmp_path)
    loaded = rk.load_result(tmp_path)
    assert loaded.problem.zone_labels == {"A": "Mill Pond"}
    assert loaded.reductions[["zone", "limit"]].values.tolist() == [["A", "TP in Mill Pond"]]
    assert "TP in Mill Pond" in rk.solve(case.with_cut(0.9)).message
    (written,) = json.loads((tmp_path / "zones.geojson").read_bytes())["features"]
    assert written["properties"]["spending"] == approx(2500 / 3)
    assert pd.read_csv(tmp_path / "zones.csv").TP_today.tolist() == [300]


def test_a_plan_outside_its_ranges_is_shown_as_it_was_given():
    with pytest.warns(rk.CaseWarning, match="range of crops"):
        plan = rk.assess(pond(), [250, 1]).plan
    assert plan.target.tolist() == [250, 1]


def test_the_two_step_method_is_told_of_the_cut_too():
    result = rk.solve((case := pond().average_year()).with_cut(0.7), method="two_step")
    assert result.message.endswith("case.with_cut(0.6) with method='joint'.")
    assert rk.solve(case.with_cut(result.diagnosis.cut), method="joint").status == "optimal"


def test_a_suggestion_is_printed_even_if_it_is_to_promise_nothing():
    result = rk.solve(case := pond().with_cut(0.9), -100, 0)
    assert "reliability=0, which is no limit at all" in result.message
    assert rk.solve(case, -100, 0, reliability=0).status == "optimal"
