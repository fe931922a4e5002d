"""Each way that the fast engine can take, held to the Pyomo model."""

import numpy as np
import pytest
from additions import with_crossing, with_every_table
from basins import basin
from products import products
from pytest import approx
from small import random_case

import rsra_kernel as rk
from rsra_kernel import analysis
from rsra_kernel.model.problem import as_program
from rsra_kernel.solving import optimiser
from rsra_kernel.solving.engines import extensive_form
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.recheck import recourse_faults
from rsra_kernel.solving.recourse.evaluator import Evaluator


def shaped(seed, shape):
    case = basin(seed, 2, 6, ordered=False, equal=seed % 2 == 0).scaled("allowances", "limit", 1.2)
    if shape == "crossing":
        return with_crossing(case)
    whole = with_every_table(case, seed)
    return (
        whole
        if shape == "river"
        else case.replace(practices=whole.practices, loading=whole.loading)
    )


def binding(case, method, kind):
    """A request for a little more than the free plan gives, on the bound that steers the method."""
    free = rk.solve(case, method="joint")
    if kind == "reliability":
        low, high = rk.highest_reliability(case)
        return {"method": method, "reliability": (low if method == "joint" else 0, high)}
    poor = analysis.compare_plans(case, {"free": free}, tail=0.2)
    met = poor["cvar" if kind == "cvar" else "value_at_risk"].to_numpy()
    low, high = met + 0.3 * (np.array([*rk.highest_eta(case, 0.2, measure=kind)]) - met)
    eta = (low, max(low, met[1])) if method == "joint" else (-1e12, high)
    return {"method": method, "eta": eta, "epsilon": 0.2, "measure": kind}


def agree(case, request):
    fast, slow = (rk.solve(case, engine=engine, **request) for engine in ("fast", "pyomo"))
    assert (fast.status, fast.engine, slow.engine) == ("optimal", "fast", "pyomo")
    assert (fast.f_minus, fast.f_plus) == approx((slow.f_minus, slow.f_plus), rel=1e-8)
    assert fast.plan.u.tolist() == approx(slow.plan.u.tolist(), abs=1e-6)
    assert fast.f_plus < rk.solve(case, method="joint").f_plus * (1 - 1e-9)


@pytest.mark.parametrize("kind", ["chance", "cvar", "reliability"])
@pytest.mark.parametrize("method", ["two_step", "joint"])
@pytest.mark.parametrize("way", ["cuts", "river", "crossing"])
@pytest.mark.slow
def test_a_watershed(way, method, kind, monkeypatch):
    monkeypatch.setattr(optimiser, "suits_cuts", lambda *_: way == "cuts")
    monkeypatch.setattr(extensive_form, "WIDE", 3)
    case = shaped(len(method) + len(kind), way)
    agree(case, binding(case, method, kind))


@pytest.mark.parametrize("kind", ["chance", "cvar"])
@pytest.mark.parametrize("method", ["two_step", "joint"])
def test_a_general_program(method, kind):
    program = products(len(method), 3, 20)
    agree(program, binding(program, method, kind))


def test_two_identical_zones_are_told_apart_by_step_two():
    """Either zone may take the one unit of demand for the same f⁺, but B is fined less for it."""
    program = rk.IntervalProgram(
        x={"A": rk.Interval(0, 1), "B": rk.Interval(0, 1)},
        c=[10, 10],
        e=[rk.Interval(2, 8), rk.Interval(2, 3)],
        probabilities=[1],
        T=-np.eye(2),
        W=np.eye(2),
        w=[[0, 0]],
        A=[[1, 1]],
        b=[1],
    )
    for method in ("two_step", "joint"):
        result = rk.solve(program, method=method)
        assert (result.plan.target.tolist(), result.f_minus, result.f_plus) == ([0, 1], 7, 8)


@pytest.mark.parametrize("seed", range(8))
def test_the_closed_forms_of_the_linked_excess_cost_what_the_lp_costs(seed):
    program = as_program(random_case(seed) if seed % 2 else shaped(seed, "river"))
    x = program.x_high * np.random.default_rng(seed).choice([0.3, 0.6, 1], len(program.x_high))
    by_lp = Evaluator(program, Solver(), closed_form=False).measure(x, linked=True)
    for even in (False, True):
        found = Evaluator(program, Solver()).measure(x, linked=True, break_ties=even)
        assert not recourse_faults(found, linked=True)
        for bound in found.y:
            assert found.penalties(bound) == approx(by_lp.penalties(bound), rel=1e-8)
