"""Published answers. `rsra_kernel.examples` gives the source of each problem."""

import numpy as np
import pytest
from pytest import approx

import rsra_kernel as rk
from rsra_kernel.examples import farmer, water_allocation

methods = pytest.mark.parametrize("method", ["two_step", "joint"])


def farmer_who_knows(factor):
    """The farmer with one scenario, whose yields are `factor` times the average."""
    a = farmer().arrays
    known = {"probabilities": [1], "T": factor * a["T"].low[1], "w": a["w"].low[:1]}
    return rk.IntervalProgram(**a | known)


@pytest.mark.parametrize("method", ["two_step", "joint", "as_printed"])
def test_water_allocation(solver, method):
    result = rk.solve(water_allocation(), method=method, solver=solver)
    assert (result.f_minus, result.f_plus) == approx((425, 425))
    assert result.plan.target.tolist() == approx([2, 3, 5])
    low = result.excess.query("scenario == 'low'")
    assert low.excess_optimistic.tolist() == low.excess_pessimistic.tolist() == approx([0, 1, 5])


@pytest.mark.parametrize("method", ["two_step", "joint", "as_printed"])
def test_farmers_stochastic_plan(solver, method):
    result = rk.solve(farmer(), method=method, solver=solver)
    assert (result.f_minus, result.f_plus) == approx((108_390, 108_390))
    assert result.plan.target.tolist() == approx([170, 80, 250])
    for column in ("benefit_pessimistic", "benefit_optimistic"):
        assert result.scenarios[column].tolist() == approx([167_000, 109_350, 48_820])


def test_farmers_mean_value_plan_and_what_it_loses(solver):
    mean = rk.solve(farmer_who_knows(1), solver=solver)
    assert mean.f_plus == approx(118_600)
    assert mean.plan.target.tolist() == approx([120, 80, 300])
    expected = rk.evaluate(farmer(), mean.plan.target.tolist(), solver).benefit_optimistic.mean()
    assert expected == approx(107_240)
    assert rk.solve(farmer(), solver=solver).f_plus - expected == approx(1_150)


def test_farmers_value_of_perfect_information(solver):
    informed = np.mean([rk.solve(farmer_who_knows(k), solver=solver).f_plus for k in (1.2, 1, 0.8)])
    assert informed - rk.solve(farmer(), solver=solver).f_plus == approx(7_015.56, abs=0.005)


@methods
def test_farmer_under_a_risk_limit_needs_no_big_m(solver, method):
    result = rk.solve(farmer(), 56_800, 0, method, solver)
    assert (result.f_minus, result.f_plus) == approx((107_100, 107_100))
    assert result.plan.target.tolist() == approx([100, 100, 300])
    assert result.risk.reached.tolist() == [0, 0]


@methods
def test_farmer_may_let_the_bad_year_miss(solver, method):
    result = rk.solve(farmer(), 100_000, 1 / 3, method, solver)
    assert result.f_minus == approx(108_390)
    assert result.risk.reached.tolist() == approx([1 / 3, 1 / 3])


def test_farmers_highest_eta(solver):
    assert list(rk.highest_eta(farmer(), 0, solver)) == approx([59_950] * 2)


@methods
def test_one_more_than_the_highest_eta_has_no_plan_and_is_told_what_has(solver, method):
    assert rk.solve(farmer(), 59_950, 0, method, solver).status == "optimal"
    result = rk.solve(farmer(), 59_951, 0, method, solver)
    assert result.status == "infeasible"
    assert result.diagnosis.eta == rk.Interval(59_950, 59_950)
