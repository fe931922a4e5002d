"""Diagnoses, given plans and saved results, with practices, a reliability and CVaR."""

import ast
import json
import re

import pandas as pd
import pytest
from planning_cases import covered_field, random_basin, two_reaches
from small import one_field, tables

import rsra_kernel as rk
from rsra_kernel.results.outputs import write_outputs

SCARCE = "practice activity cost max_share TN_removal\n cover rice 10 0.7 [0.4,0.6]"


def test_the_highest_reliability(solver):
    # Cover on 70% leaves 7.2 or 5.8 of 10 kg: enough for the wet year, or for the flood too.
    assert rk.highest_reliability(covered_field(practices=SCARCE), solver) == rk.Interval(0.8, 1)


def test_a_promise_out_of_reach_names_what_stands_in_the_way(solver):
    result = rk.solve(covered_field(practices=SCARCE), None, None, "joint", solver, reliability=0.9)
    assert result.status == "infeasible"
    assert "the highest reliability that any plan reaches is 80%" in result.message
    assert "TN in the basin (scenario flood)" in result.message
    assert result.diagnosis.reliability.low == 0.8


@pytest.mark.parametrize("seed", [0, 2])
def test_the_highest_reliability_can_be_promised_and_no_more(seed):
    case = random_basin(seed)
    top = rk.highest_reliability(case).low
    assert top < 1
    statuses = [rk.solve(case, method="joint", reliability=r).status for r in (top, top + 0.01)]
    assert statuses == ["optimal", "infeasible"]


def failing_requests():
    yield random_basin(0), {"reliability": 0.9}
    yield random_basin(1), {"eta": 34, "epsilon": 0.3, "reliability": 1, "method": "joint"}
    yield random_basin(4), {"eta": 70, "epsilon": 0.3, "measure": "cvar", "method": "joint"}
    for method in ("two_step", "joint"):
        yield covered_field(practices=SCARCE), {"reliability": 1, "method": method}
        yield one_field(), {"eta": 400, "epsilon": 0.3, "measure": "cvar", "method": method}


@pytest.mark.slow
def test_every_suggestion_works_when_typed_back():
    eased = set()
    for case, request in failing_requests():
        message = rk.solve(case, **request).message
        found = re.findall(r"works is (\w+)=(\[.*?]|[-+.\de]*\d)", message)
        assert found, message
        for name, text in found:
            eased.add(name)
            again = rk.solve(case, **request | {name: ast.literal_eval(text)})
            assert again.status == "optimal", message
    assert eased == {"eta", "epsilon", "reliability"}


def plan(text):
    return tables(plan=text)["plan"]


def test_a_plan_of_packages_by_hand():
    # 4 km² of cover leave 8 kg, which the flood doubles to 4 over the cap.
    case = covered_field(penalties="activity pollutant penalty\n rice TN 5")
    given = plan("activity zone practices target\n rice A - 6\n rice A cover 4")
    found = rk.assess(case, given)
    assert found.scenarios.benefit_pessimistic.tolist() == [960, 960, 940]
    assert found.loads.over.tolist() == [False, False, True] * 2
    assert found.reliability.reached.tolist() == [0.8, 0.8]
    bare = rk.evaluate(case, plan("activity zone target\n rice A 10"))
    assert bare.benefit_pessimistic.tolist() == [1000, 985, 960]


def test_a_plan_with_too_much_of_a_practice_or_an_unknown_one():
    case = covered_field(practices=SCARCE)
    with pytest.warns(rk.CaseWarning, match="greatest share of cover on rice"):
        rk.evaluate(case, plan("activity zone practices target\n rice A cover 10"))
    with pytest.raises(rk.CaseError, match="with clover' is not a package"):
        rk.evaluate(case, plan("activity zone practices target\n rice A clover 10"))


def idle_tea(cost):
    """Tea never pays, so its target is 0. Rice takes its practice only if that is cheap."""
    return two_reaches(
        activities="""sector activity zone target_low target_high benefit
            hills rice upper 0 20 60\n plain tea mouth 0 10 -1""",
        practices=f"practice activity cost TN_removal\n cover rice {cost} 0.5",
    )


@pytest.mark.parametrize("make", [lambda: idle_tea(1), lambda: idle_tea(99), two_reaches])
@pytest.mark.slow
def test_the_packages_that_we_write_can_be_read_back(make, tmp_path):
    result = rk.solve(case := make(), method="joint")
    write_outputs(result, tmp_path / "out")
    result.packages.to_csv(tmp_path / "mine.csv", index=False)
    result.packages.to_excel(tmp_path / "mine.xlsx", index=False)
    written = tmp_path / "out" / ("packages.csv" if len(case.practices) else "plan.csv")
    book = rk.export_result(result, tmp_path / "result.xlsx")
    files = [written, tmp_path / "mine.csv", tmp_path / "mine.xlsx", book]
    for given in (result, result.packages, pd.read_csv(written), *files):
        pd.testing.assert_frame_equal(rk.evaluate(case, given), result.scenarios, obj=str(given))


def test_a_workbook_whose_two_sheets_disagree_is_refused(tmp_path):
    result = rk.solve(idle_tea(1))
    with pd.ExcelWriter(tmp_path / "edited.xlsx") as book:
        result.plan.assign(target=5).to_excel(book, sheet_name="plan", index=False)
        result.packages.to_excel(book, sheet_name="packages", index=False)
    with pytest.raises(rk.CaseError, match="plan and packages give different targets"):
        rk.evaluate(result.problem, tmp_path / "edited.xlsx")


def test_a_plan_of_nothing_at_all_can_be_read_back(tmp_path):
    case = idle_tea(1).scaled("activities", "benefit", 0)
    result = rk.solve(case)
    write_outputs(result, tmp_path)
    for given in (result, result.packages, tmp_path / "packages.csv"):
        assert rk.evaluate(case, given).benefit_optimistic.tolist() == [0]


@pytest.mark.parametrize(
    ("make", "asked", "version"),
    [
        (one_field, {"eta": 0, "epsilon": 0.2}, 1),
        (one_field, {"eta": 999, "epsilon": 0}, 1),
        (one_field, {"eta": -200, "epsilon": 0.2, "measure": "cvar", "method": "joint"}, 2),
        (one_field, {"reliability": (0.8, 1)}, 2),
        (two_reaches, {}, 2),
        (lambda: covered_field(practices=SCARCE), {"reliability": 1}, 2),
        (lambda: random_basin(1), {"reliability": 0.2, "method": "joint"}, 2),
    ],
)
def test_a_result_is_saved_whole_in_the_lowest_format_that_holds_it(make, asked, version, tmp_path):
    result = rk.solve(make(), **asked)
    path = rk.save_result(result, tmp_path / "result.json")
    assert json.loads(path.read_text(encoding="utf-8"))["format"] == version
    loaded = rk.load_result(path)
    for name in ("request", "message", "gap", "shared_cuts", "warnings"):
        assert getattr(loaded, name) == getattr(result, name)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table)
    if result.diagnosis:
        assert loaded.diagnosis.reliability == result.diagnosis.reliability


def test_a_cvar_that_is_at_its_target_but_for_noise_reads_as_the_target():
    result = rk.solve("choptank", 0, 0.1, "joint", measure="cvar")
    assert result.risk.cvar[0] == 0
    assert "average $0, where $0 is asked" in result.message
