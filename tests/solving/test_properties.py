"""What must hold for any case."""

import enumeration
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from basins import basin
from small import REFERENCE, random_case, random_limit

import rsra_kernel as rk

METHODS = ["two_step", "joint"]
ETA, EPSILON = (338.2e6, 763.8e6), 0.3


@pytest.fixture(scope="module")
def case():
    return rk.load_case(REFERENCE / "unordered")


def collapsed(case, share):
    """The case with each interval, but for the targets' ranges, replaced by a point inside it."""
    tables = case.tables
    for table in tables.values():
        for low in (c for c in table if c.endswith("_low") and c != "target_low"):
            high = low.replace("_low", "_high")
            table[low] = table[high] = table[low] + share(len(table)) * (table[high] - table[low])
    return rk.make_case(tables)


def same(one, other, money=1):
    assert one.status == other.status == "optimal"
    assert other.f_plus == pytest.approx(one.f_plus * money, rel=1e-9)
    assert other.f_minus == pytest.approx(one.f_minus * money, rel=1e-8)
    both = one.plan.merge(other.plan, on=["activity", "zone"])
    assert both.u_x.tolist() == pytest.approx(both.u_y.tolist(), abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_small_cases_full_of_ties_agree_with_enumeration(seed, method):
    case = random_case(seed, crossing=seed % 5 == 0)
    eta, epsilon = random_limit(case, seed)
    ranges = case.activities.target_low, case.activities.target_high
    p, subs = case.scenarios.probability.to_numpy(), enumeration.submodels_of_case(case)
    expected = enumeration.solve(subs, ranges, p, eta, epsilon, method)
    for engine in ("auto", "pyomo"):
        result = rk.solve(case, eta, epsilon, method, engine=engine)
        assert (result.status, result.f_minus, result.f_plus) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_the_fast_engine_gives_the_answer_of_the_pyomo_model(seed, method):
    case = basin(seed, zones=2, scenarios=10, ordered=seed % 2 == 0, equal=seed < 3)
    free = rk.solve(case).scenarios.sort_values("benefit_optimistic")
    last_let_off = (free.probability.cumsum() > 0.2 + 1e-9).argmax()
    eta = free.benefit_pessimistic.min(), free.benefit_optimistic.iloc[last_let_off] * 1.004
    fast, slow = (rk.solve(case, eta, 0.2, method, engine=e) for e in ("fast", "pyomo"))
    assert (fast.engine, slow.engine) == ("fast", "pyomo")
    assert fast.f_plus < free.probability @ free.benefit_optimistic - 1
    same(fast, slow)
    pd.testing.assert_frame_equal(fast.excess, slow.excess, rtol=1e-6, atol=1e-4)


def test_the_pyomo_model_with_its_big_m_suits_an_outside_mip_solver():
    case = rk.load_case(REFERENCE / "unordered")
    model = rk.build_model(case, "optimistic", ETA, EPSILON)
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 1e-9})
    assert pyo.value(model.objective) == pytest.approx(897876905.0579894, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_intervals_of_no_width_give_equal_bounds(case, method, solver):
    result = rk.solve(collapsed(case, lambda n: 0.5), 560e6, EPSILON, method, solver)
    assert result.f_minus == pytest.approx(result.f_plus, rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_epsilon_of_one_is_no_limit(case, method, solver):
    same(rk.solve(case, method=method), rk.solve(case, 1e12, 1, method, solver))


@pytest.mark.parametrize("method", METHODS)
def test_f_plus_never_rises_as_epsilon_tightens(case, method):
    levels = [1, 0.6, 0.5, 0.3, 0.1, 0]
    results = [rk.solve(case, (0, 800e6), epsilon, method) for epsilon in levels]
    f = [0 if r.f_plus is None else r.f_plus for r in results]
    assert (np.diff(f) <= 1).all()
    assert len(set(np.round(f, -3))) >= 3


@pytest.mark.parametrize("method", METHODS)
def test_splitting_a_scenario_changes_nothing(case, method, solver):
    tables = case.tables
    tables["scenarios"].loc[1, "probability"] /= 2
    for name in ("scenarios", "allowances"):
        twin = tables[name].query("scenario == 's2'").assign(scenario="twin")
        tables[name] = pd.concat([tables[name], twin], ignore_index=True)
    split = rk.solve(rk.make_case(tables), ETA, EPSILON, method, solver)
    same(rk.solve(case, ETA, EPSILON, method), split)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_shuffling_rows_changes_nothing_even_among_ties(seed, method, solver):
    case = random_case(seed, crossing=seed == 5).replace(resources=None)
    shuffled = rk.make_case({n: t.sample(frac=1, random_state=1) for n, t in case.tables.items()})
    one, other = rk.solve(case, method=method), rk.solve(shuffled, method=method, solver=solver)
    same(one, other)
    keys = ["scenario", "activity", "zone", "pollutant"]
    pd.testing.assert_frame_equal(*(r.excess.set_index(keys).sort_index() for r in (one, other)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("money", [1e-9, 1e6])
def test_the_money_unit_changes_nothing(case, method, money, solver):
    other = case.scaled("activities", "benefit", money).scaled("penalties", "penalty", money)
    scaled = rk.solve(other, np.multiply(ETA, money), EPSILON, method, solver)
    same(rk.solve(case, ETA, EPSILON, method), scaled, money)


@pytest.mark.parametrize("engine", ["fast", "pyomo"])
@pytest.mark.filterwarnings("ignore:activities, column water_low")
def test_a_huge_number_that_stands_for_no_limit_does_no_harm(case, engine, solver):
    tables, absent = case.tables, case.tables
    loose = tables["allowances"].sector != ""
    tables["allowances"].loc[loose, ["limit_low", "limit_high"]] = 1e30
    tables["resources"][["supply_low", "supply_high"]] = 9e99
    absent |= {"allowances": absent["allowances"][~loose], "resources": None}
    huge = rk.solve(rk.make_case(tables), ETA, EPSILON, "joint", solver, engine=engine)
    same(rk.solve(rk.make_case(absent), ETA, EPSILON, "joint"), huge)


@pytest.mark.parametrize("engine", ["fast", "pyomo"])
def test_a_huge_range_for_the_targets_does_no_harm(case, engine, solver):
    wide, huge = (case.scaled("activities", "target_high", factor) for factor in (1e2, 1e9))
    expected = rk.solve(wide, ETA, EPSILON, "joint")
    result = rk.solve(huge, ETA, EPSILON, "joint", solver, engine=engine)
    assert result.plan.target.tolist() == pytest.approx(expected.plan.target.tolist(), rel=1e-6)


@pytest.mark.slow
def test_draws_inside_the_intervals_fall_within_the_bounds_of_joint(case):
    eta, rng = (387.1e6, 718.5e6), np.random.default_rng(0)
    result = rk.solve(case, eta, EPSILON, "joint")
    for _ in range(10):
        drawn = rk.evaluate(collapsed(case, lambda n: rng.beta(0.3, 0.3, n)), result.plan)
        assert result.f_minus <= drawn.probability @ drawn.benefit_optimistic <= result.f_plus
        assert drawn.probability[drawn.benefit_optimistic < eta[0]].sum() <= EPSILON
