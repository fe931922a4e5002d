"""Solving general programs: by hand, at the edges, and against brute force."""

import enumeration
import numpy as np
import pytest
from pytest import approx
from small import random_limit, random_program

import rsra_kernel as rk
from rsra_kernel import Interval, figures
from rsra_kernel.examples import farmer

FIELD = {
    "x": Interval([0], [10]),
    "c": Interval([90], [100]),
    "e": [200],
    "probabilities": {"dry": 0.2, "wet": 0.8},
    "T": [[-1]],
    "W": [[1]],
    "w": [[-4], [-20]],
}
"""Plant all 10, and pay 6 × 200 in a dry year: f = [900, 1000] − 240."""


def field(**changes):
    return rk.IntervalProgram(**FIELD | changes)


def answer(result):
    return (*result.plan.target, result.f_minus, result.f_plus)


@pytest.mark.parametrize("seed", range(16))
def test_random_programs_agree_with_enumeration(seed, solver):
    seed += 16 * (solver == "glpk")
    problem, subs = random_program(seed)
    eta, epsilon = random_limit(problem, seed)
    for method in ("two_step", "joint"):
        x_range = problem.x_low, problem.x_high
        expected = enumeration.solve(subs, x_range, problem.p, eta, epsilon, method)
        result = rk.solve(problem, eta, epsilon, method, solver)
        assert (result.status, result.f_minus, result.f_plus) == approx(expected, abs=1e-5)


BY_HAND = {
    "plain": ({}, (10, 660, 760)),
    "one scenario": ({"probabilities": [1], "w": [[-4]]}, (4, 360, 400)),
    "a scenario that never happens": ({"probabilities": [0, 1]}, (10, 900, 1000)),
    "a fixed target": ({"x": [5]}, (5, 410, 460)),
    "nothing but zeros": ({"c": [0], "e": [0], "T": [[0]], "W": [[0]]}, (0, 0, 0)),
    "zero rows": (
        {"T": [[-1], [0]], "W": [[1], [0]], "w": [[-4, 0], [-20, -1]], "A": [[0]], "b": [0]},
        (10, 660, 760),
    ),
    "zero columns": ({"e": [200, 0, 3], "W": [[1, 0, 0]]}, (10, 660, 760)),
    "no recourse": ({"W": [[0]]}, (4, 360, 400)),
    "an equality, with 10 spare units sold at 5 when wet": (
        {"e": [200, -5], "T": [[-1], [1]], "W": [[1, -1], [-1, 1]], "w": [[-4, 4], [-20, 20]]},
        (10, 700, 800),
    ),
    "a least target, at a loss": ({"c": [-3], "A": [[-1]], "b": [-2]}, (2, -6, -6)),
    "e by scenario": ({"e": [[100], [999]]}, (10, 780, 880)),
    "T by scenario": ({"T": [[[-1]], [[-2.1]]]}, (20 / 2.1, 1000 / 2.1 + 160, 1200 / 2.1 + 160)),
    "W by scenario": ({"W": [[[2]], [[1]]]}, (10, 780, 880)),
    "huge money": ({"c": [Interval(9e14, 1e15)], "e": [2e15]}, (10, 6.6e15, 7.6e15)),
    "tiny money": ({"c": [Interval(9e-11, 1e-10)], "e": [2e-10]}, (10, 6.6e-10, 7.6e-10)),
    "tiny rows": ({"T": [[-1e-12]], "W": [[1e-12]], "w": [[-4e-12], [-2e-11]]}, (10, 660, 760)),
    "1e30 for no limit": (
        {"x": [Interval(0, 1e30)], "A": [[1]], "b": [1e30]},
        (20, 1160, 1360),
    ),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_by_hand(name, solver):
    changes, expected = BY_HAND[name]
    assert answer(rk.solve(field(**changes), solver=solver)) == approx(expected, rel=1e-9, abs=0)


def test_a_cost_may_not_fall_in_step_two(solver):
    """Step 1 buys 6 from the first seller, who turns out the dearer. Link (35) keeps the order."""
    problem = field(e=[Interval(100, 300), 200], W=[[1, 1]])
    assert rk.solve(problem, solver=solver).f_minus == approx(900 - 0.2 * 6 * 300)
    assert rk.solve(problem, method="joint", solver=solver).f_minus == approx(900 - 0.2 * 6 * 200)


def test_a_gain_may_not_rise_in_step_two(solver):
    """Step 1 sells 10 to the first buyer. Link (36) bars a switch to the second."""
    problem = field(e=[200, Interval(-8, -1), -5], W=[[1, -1, -1]])
    assert rk.solve(problem, solver=solver).f_minus == approx(660 + 0.8 * 10 * 1)
    assert rk.solve(problem, method="joint", solver=solver).f_minus == approx(660 + 0.8 * 10 * 5)


def test_a_plan_with_no_pessimistic_recourse(solver):
    problem = field(W=[[0]], w=[[Interval(-4, -3)], [-20]])
    result = rk.solve(problem, solver=solver)
    assert (result.status, result.f_plus) == ("lower_infeasible", 400)
    assert "in scenario dry" in result.message
    assert rk.evaluate(problem, result, solver).benefit_pessimistic.tolist() == [-np.inf, 360]
    assert answer(rk.solve(problem, method="joint", solver=solver)) == approx((3, 270, 300))


def test_a_row_that_nothing_can_meet_is_named(solver):
    rows = {"T": [[-1], [1]], "W": [[1], [0]], "w": [[-4, 12], [-20, 0]]}
    result = rk.solve(field(**rows, row_names=["load", "food"]), solver=solver)
    assert result.status == "infeasible"
    assert "food in scenario dry by 2 (10 against 12)" in result.message


@pytest.mark.parametrize("name", [" padded ", "NA", "01", 7, "=1+1", "水稻"])
def test_any_name_survives_from_a_result_to_the_evaluator(name):
    problem = field(x_names=[name])
    result = rk.solve(problem)
    assert rk.evaluate(problem, result.plan).equals(result.scenarios)


def test_the_farmers_tables():
    result = rk.solve(farmer())
    bad = result.excess.query("scenario == 'bad'").set_index("activity").excess_optimistic
    # 170, 80 and 250 acres yield 340, 192 and 4,000 t; 200 and 240 t are fed.
    assert bad[bad > 0].to_dict() == approx({"buy corn": 48, "sell wheat": 140, "sell beets": 4000})
    assert result.sectors.net_optimistic.sum() == approx(108_390)
    assert result.limits[["planned", "binding"]].to_numpy().tolist() == [[500, True]] * 2
    quota = result.loads.query("limit == 'beet quota' and bound == 'optimistic'")
    assert quota.binding.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("draw", "seen"),
    [
        (figures.risk_curves, "from $48,820 to $167,000"),
        (figures.benefits, "poorest scenario is bad"),
        (figures.targets, "all 3 targets in between"),
        (figures.who_pays, "sell beets"),
        (figures.binding_limits, "1 of the 4 requirements"),
    ],
)
def test_the_watershed_figures_draw_a_general_result(draw, seen):
    assert seen in draw(rk.solve(farmer())).alt
