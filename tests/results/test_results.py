"""Results, against hand arithmetic on `small.one_field`."""

from itertools import count
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from small import REFERENCE, one_field

import rsra_kernel as rk
from rsra_kernel.solving.lp import solvers
from rsra_kernel.solving.optimiser import Choice, Optimiser
from rsra_kernel.solving.recourse import evaluator


def test_tables(solver):
    result = rk.solve(one_field(), solver=solver)
    # Dry: 6 kg over on optimistic figures, and 12.5 − 4 = 8.5 kg (6.8 km²) on pessimistic ones.
    assert result.plan.values.tolist() == [["rice", "A", 10, 1]]
    assert result.scenarios.values.tolist() == [["dry", 0.2, -800, -200], ["wet", 0.8, 900, 1000]]
    assert (result.f_minus, result.f_plus) == (560, 760)
    assert result.sectors.values.tolist() == [["farming", 900, 340, 560, 1000, 240, 760]]
    assert result.excess.iloc[0, -6:].tolist() == [6.8, 8.5, 1700, 6, 6, 1200]
    assert result.loads[["load", "after_cuts", "allowance", "binding"]].values.tolist() == [
        [12.5, 4, 4, True],
        [12.5, 12.5, 20, False],
        [10, 4, 4, True],
        [10, 10, 20, False],
    ]


def test_a_benefit_equal_to_eta_is_no_miss(solver):
    # Dry, optimistic: 100 x − 200 (x − 4) ≥ 100 gives x = 7. Pessimistic: 630 − 950 = −320.
    result = rk.solve(one_field(), (-320, 100), 0, solver=solver)
    assert result.plan.target.tolist() == [7]
    assert result.risk.values.tolist() == [
        ["pessimistic", -320, 0, 0, 0],
        ["optimistic", 100, 0, 0, 0],
    ]


def test_the_two_steps_make_the_whole(solver):
    case = rk.load_case(REFERENCE / "ties")
    upper = rk.solve_upper(case, solver=solver)
    assert (upper.status, upper.f_minus, upper.f_plus) == ("optimal", None, 1750)
    assert upper.scenarios.benefit_pessimistic.isna().all()
    assert rk.solve_lower(upper).f_minus == 1750


@pytest.mark.parametrize(("optimism", "target"), [(1, 10), (0.5, 10), (0, 3.2)])
def test_optimism_weighs_the_bounds(optimism, target):
    # Past 4 km² a unit adds 100 − 0.4 × 200 = 20 to f⁺ and 90 − 0.4 × 250 = −10 to f⁻.
    case = one_field(scenarios="scenario probability\n dry 0.4\n wet 0.6")
    assert rk.solve(case, method="joint", optimism=optimism).plan.target[0] == target


def test_a_scenario_that_cannot_happen_still_gets_its_least_penalty(solver):
    case = one_field(scenarios="scenario probability\n dry 0\n wet 1")
    result = rk.solve(case, 0, 0, solver=solver)
    assert result.scenarios.values.tolist() == [["dry", 0, -800, -200], ["wet", 1, 900, 1000]]


@pytest.mark.parametrize("method", ["two_step", "joint", "as_printed"])
@pytest.mark.parametrize(
    "changes",
    [
        {"allowances": "pollutant sector zone scenario limit"},
        {"penalties": "activity pollutant penalty\n rice TN 0"},
        {"discharge": "activity zone pollutant rate\n rice A TN 0"},
        {"allowances": "pollutant sector zone scenario limit\n TN - - dry 99\n TN - - wet 99"},
    ],
)
@pytest.mark.filterwarnings("ignore::rsra_kernel.CaseWarning")
def test_a_case_with_nothing_to_pay(changes, method, solver):
    result = rk.solve(one_field(**changes), 500, 0, method, solver)
    assert (result.f_minus, result.f_plus) == (900, 1000)
    assert result.tables["sectors"].penalty_optimistic.tolist() == [0]


def test_eta_out_of_reach(solver):
    # The dry year earns most at x = 4: 400, or 160 on pessimistic figures.
    result = rk.solve(one_field(), (0, 450), 0.1, solver=solver)
    assert (result.status, result.f_plus, len(result.plan)) == ("infeasible", None, 0)
    assert "is $400: $50 short of the $450" in result.message
    found = result.diagnosis
    assert (found.eta, found.joint) == (rk.Interval(0, 400), False)
    assert found.epsilon == rk.Interval(0.2, 0.2)


def test_step_two_misses_eta(solver):
    result = rk.solve(one_field(), (-500, -300), 0, solver=solver)
    assert (result.status, result.f_minus, result.f_plus) == ("lower_infeasible", None, 760)
    assert result.plan.target.tolist() == [10]
    found = result.diagnosis
    assert (found.eta, found.epsilon) == (rk.Interval(-800, -300), rk.Interval(0.2, 0.2))
    assert found.joint
    assert "with probability 20% (scenario dry), where ε⁻ = 0%" in result.message


def test_a_miss_of_step_one_is_carried_over(solver):
    result = rk.solve(one_field(), (-900, 0), (0, 0.2), solver=solver)
    assert result.status == "lower_infeasible"
    assert result.risk.iloc[0].tolist() == ["pessimistic", -900, 0, 0, 0.2]
    assert result.diagnosis.eta is None


def test_step_two_breaks_a_supply(solver):
    case = one_field(resources="resource zone supply_low supply_high\n water A 15 18")
    result = rk.solve(case, solver=solver)
    assert result.diagnosis.broken.values.tolist() == [
        ["water supply in A", "pessimistic", "", 18, 15, 3]
    ]
    assert result.limits.broken.tolist() == [True, False]
    assert "water supply in A by 3 (18 against 15)" in result.message
    assert "joint method finds a plan" in result.message


@pytest.mark.parametrize("method", ["two_step", "joint", "as_printed"])
def test_limits_that_conflict(method, solver):
    case = one_field(demand="activity min max\n rice 12 -")
    result = rk.solve(case, 0, 0.5, method, solver)
    assert result.status == "infeasible"
    assert "minimum demand for rice by 2 km2 (10 against 12)" in result.message
    assert result.diagnosis.eta is result.diagnosis.epsilon is None


@pytest.mark.parametrize("method", ["two_step", "joint"])
@pytest.mark.parametrize("eta", [(387.1e6, 790e6), (600e6, 900e6), (700e6, 700e6)])
@pytest.mark.slow
def test_suggestions_work_and_nothing_nearer_does(eta, method):
    case = rk.load_case(REFERENCE / "unordered")

    def works(eta, epsilon):
        return rk.solve(case, eta, epsilon, method).status == "optimal"

    found = rk.solve(case, eta, 0.1, method).diagnosis
    assert works(found.eta, 0.1)
    assert works(eta, found.epsilon)
    assert not works(np.minimum(np.multiply(list(found.eta), 1.0001), eta), 0.1)
    assert not works(eta, found.epsilon.low - 0.01)


def test_no_time_at_all(solver):
    result = rk.solve(one_field(), solver=solver, time_limit=0)
    assert (result.status, result.f_plus) == ("time_limit", None)
    assert "time limit" in result.message


@pytest.mark.parametrize("method", ["two_step", "joint"])
@pytest.mark.parametrize("engine", ["fast", "pyomo"])
@pytest.mark.slow
def test_time_may_run_out_at_any_moment(method, engine, monkeypatch):
    case, seen = rk.load_case(REFERENCE / "unordered"), set()
    for ticks in range(1, 400, 3 if engine == "fast" else 5):
        monkeypatch.setattr(solvers, "time", SimpleNamespace(monotonic=count().__next__))
        result = rk.solve(case, (338.2e6, 763.8e6), 0.3, method, time_limit=ticks, engine=engine)
        monkeypatch.undo()
        if result.status != "time_limit":
            break
        seen.add(result.f_plus is None)
        assert "time limit" in result.message
        if result.f_plus is not None:
            assert result.f_plus <= 897876905.07 <= result.f_plus + result.gap + 1
        if result.f_minus is not None:
            assert (result.risk.reached <= 0.3).all()
    assert (result.status, result.f_plus) == ("optimal", pytest.approx(897876905.06))
    assert seen == {True, False}


@pytest.mark.parametrize(
    ("shift", "fault"), [(1, "water supply"), (-1, "optimistic objective"), (0.1, "risk limit")]
)
def test_a_wrong_answer_is_never_returned(shift, fault, monkeypatch):
    def spoilt(self, query, best=Optimiser.best):
        solution, engine = best(self, query)
        return Choice(solution._replace(x=solution.x + shift), engine)

    monkeypatch.setattr(Optimiser, "best", spoilt)
    case = one_field(resources="resource zone supply\n water A 15")
    with pytest.raises(rk.SolverError, match=fault):
        rk.solve(case, (-900, 100), 0, "joint")


def test_too_little_excess_is_never_returned(monkeypatch):
    least = evaluator.least_excess
    monkeypatch.setattr(evaluator, "least_excess", lambda *a, **k: 0.999 * least(*a, **k))
    with pytest.raises(rk.SolverError, match="second-stage row"):
        rk.evaluate(one_field(), [10])


def test_missing_glpk_gets_advice(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(rk.SolverError, match="apt-get install glpk-utils"):
        rk.solve(one_field(), solver="glpk")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"eta": 5}, "eta is given without epsilon"),
        ({"eta": 5, "epsilon": 5}, "write 0.05"),
        ({"eta": (2, 1), "epsilon": 0}, "eta: .* is reversed"),
        ({"eta": float("nan"), "epsilon": 0}, "not finite"),
        ({"eta": "1,000", "epsilon": 0}, "cannot read"),
        ({"eta": True, "epsilon": 0}, "cannot read"),
        ({"method": "two-step"}, "Did you mean 'two_step'"),
        ({"solver": "gplk"}, "Did you mean 'glpk'"),
        ({"optimism": 0.5}, "only method='joint'"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        rk.solve(one_field(), **arguments)


def test_evaluate_takes_any_plan_and_warns_of_a_broken_limit():
    plan = pd.DataFrame({"activity": ["rice"], "zone": ["A"], "target": [12]})
    with pytest.warns(rk.CaseWarning, match="range of rice in A"):
        table = rk.evaluate(one_field(), plan)
    assert table.values.tolist() == [["dry", 0.2, -1120, -400], ["wet", 0.8, 1080, 1200]]


def test_a_model_can_be_extended(solver):
    model = rk.build_model(one_field(), "optimistic", 100, 0.2)
    model.small = pyo.Constraint(expr=model.x["rice", "A"] <= 8)
    assert rk.solve_model(model, solver) == "optimal"
    block = model.optimistic
    assert (pyo.value(block.f), block.z["dry"].value) == (pytest.approx(640), 1)
    assert block.M.value == 100 + 1000  # at worst 10 km² earn 100 and pay 200 each
    model.large = pyo.Constraint(expr=model.x["rice", "A"] >= 9)
    assert rk.solve_model(model, solver) == "infeasible"
