"""A notebook's settings: a cost study's defaults, the cut, and solving each request once."""

import json

import pytest
from command_samples import cost_study
from small import one_field

import rsra_kernel as rk
from rsra_kernel import notebook as nb
from rsra_kernel.notebook import parameters
from rsra_kernel.notebook.cache import Cache


@pytest.fixture
def solves(monkeypatch):
    """The arguments of each solve that is really made."""
    made = []

    def solve(case, **asked):
        made.append(asked)
        return rk.solve(case, **asked)

    monkeypatch.setattr(parameters, "solve", solve)
    return made


def test_a_cost_study_keeps_its_allowances_unless_told_not_to():
    run = nb.settings(cost_study())
    assert (run.method, run.reliability, run.cut) == ("joint", rk.Interval(1, 1), None)
    assert (run.solve().f_minus, run.solve().f_plus) == pytest.approx((-1000, -500))
    free = nb.settings(cost_study(), reliability="none")
    unbound = free.solve(), run.unlimited(), run.solve(reliability=None)
    assert [result.f_plus for result in (*unbound, run.without_limits().solve_upper())] == [0] * 4


@pytest.mark.parametrize("cut", [0.4, "40%", "0.4"])
def test_a_cut_sets_the_allowances_and_is_recorded(cut, tmp_path):
    run = nb.settings(cost_study(), output_dir=tmp_path, cut=cut)
    assert "a cut of 40%" in str(run)
    run.save(run.solve())
    about = json.loads((tmp_path / "summary.json").read_bytes())
    assert (about["cut"], about["f_plus"]) == pytest.approx((0.4, -800))
    run.save(rk.solve(cost_study()))
    assert json.loads((tmp_path / "summary.json").read_bytes())["cut"] is None


def test_a_cut_of_nothing_is_a_cut():
    assert nb.settings(cost_study(), cut=0).solve().f_plus == 0
    assert nb.settings(cost_study(), cut="none").solve().f_plus == pytest.approx(-500)


def test_a_request_is_solved_once_and_no_result_is_stale(solves):
    run = nb.settings(one_field(), (-400, 100), 0.1)
    run.solve().outcome.x[:] = 0
    assert (run.solve(method="two_step").plan.target.tolist(), len(solves)) == ([7], 1)
    assert (run.unlimited().f_plus, run.solve_upper().f_minus, len(solves)) == (760, None, 2)
    run.case.activities.loc[:, "target_high"] = 5.0
    assert run.solve().plan.target.tolist() == [5]


def test_a_request_that_ran_out_of_time_can_be_made_again(solves):
    run = nb.settings(one_field())
    assert [run.solve(time_limit=0).status for _ in range(2)] == ["time_limit"] * len(solves)


@pytest.mark.parametrize("asked", [{}, {"eta": 999, "epsilon": 0}, {"method": "as_printed"}])
def test_the_notebooks_of_one_run_share_whole_results(asked, solves, tmp_path, monkeypatch):
    path, results = rk.save_case(one_field(), tmp_path / "basin"), []
    for _ in range(2):
        monkeypatch.setattr(Cache, "shared", Cache(tmp_path / "cache"))
        results.append(nb.settings(str(path), **asked).solve())
    alone = rk.solve(path, **asked)
    assert (len(solves), results[1].message) == (1, alone.message)
    assert all(results[1].tables[name].equals(table) for name, table in alone.tables.items())
