"""Penalties that mean "never", limits that mean "none", and scenarios that hardly ever happen."""

import itertools
import re
from pathlib import Path

import enumeration
import numpy as np
import pandas as pd
import pytest
import rational
from pytest import approx
from small import one_field

import rsra_kernel as rk
from rsra_kernel import analysis

pytestmark = pytest.mark.filterwarnings("ignore::rsra_kernel.CaseWarning")
EXTREME = Path(__file__).parent / "extreme"
ENGINES = pytest.mark.parametrize("engine", ["auto", "pyomo"])


def mixed_case(seed, dearest=12):
    """Benefits near 5, beside vast penalties, vast limits and tiny chances, all at random."""
    rng = np.random.default_rng(seed)

    def table(quantities, **names):
        frame = pd.MultiIndex.from_product(names.values(), names=list(names)).to_frame(False)
        for name, (low, high) in quantities.items():
            frame[f"{name}_low"] = rng.uniform(low, high, len(frame)).round(2)
            frame[f"{name}_high"] = (frame[f"{name}_low"] * rng.uniform(1, 1.3, len(frame))).round(
                2
            )
        return frame

    def vast(frame, name, chance, powers):
        rows = rng.random(len(frame)) < chance
        frame.loc[rows, [f"{name}_low", f"{name}_high"]] = np.tile(
            10.0 ** rng.choice(powers, (rows.sum(), 1)), 2
        )

    kinds, zones, years = ["a", "b"], ["A", "B"], ["s1", "s2", "s3"]
    p = rng.permutation([[0.2, 0.3, 0.5], [0.25, 0.25, 0.5], [1e-12, 0.3, 0.7 - 1e-12]][seed % 3])
    activities = table({"benefit": (1, 10), "water": (1, 2)}, activity=kinds, zone=zones)
    activities["sector"] = activities.activity
    activities["target_low"] = rng.uniform(0, 5, 4).round(1) * (rng.random(4) < 0.4)
    activities["target_high"] = rng.choice([8, 11, 14, 1e9, 1e20], 4, p=[0.3, 0.3, 0.3, 0.05, 0.05])
    penalties = table({"penalty": (1, 8)}, activity=kinds, pollutant=["N"])
    vast(penalties, "penalty", 0.7, range(dearest - 6, dearest + 1))
    scopes = [("", ""), ("", "A"), ("a", "A"), ("a", "")][: 3 + (seed % 4 == 0)]
    allowances = pd.concat(
        table({"limit": (3, 25 if zone else 60)}, sector=[sector], zone=[zone], scenario=years)
        for sector, zone in scopes
    ).reset_index(drop=True)
    vast(allowances, "limit", 0.15, [9, 15, 30])
    tables = {
        "scenarios": pd.DataFrame({"scenario": years, "probability": p}),
        "activities": activities,
        "discharge": table({"rate": (1, 3)}, activity=kinds, zone=zones, pollutant=["N"]),
        "penalties": penalties,
        "allowances": allowances.assign(pollutant="N"),
        "resources": table({"supply": (40, 70)}, resource=["water"], zone=[""]),
    }
    return rk.make_case(tables)


def in_fractions(case):
    ranges = case.activities.target_low, case.activities.target_high
    return rational.Problem(enumeration.submodels_of_case(case), ranges, case.scenarios.probability)


def check_against_fractions(seed, ways, dearest=12):
    case, rng = mixed_case(seed, dearest), np.random.default_rng(seed)
    exact, epsilon = in_fractions(case), rng.choice([0, 0.25, 0.3, 0.5])
    top = [exact.highest_eta(k, epsilon) for k in (1, 0)]
    eta = sorted(float(f"{t - abs(t) * rng.uniform(-0.03, 0.3):.6g}") for t in top)
    free = [exact.best(k, {k: (0, 1)}) for k in (1, 0)]
    first = exact.best(0, {0: (eta[1], epsilon)})
    joint = [exact.best(k, {0: (eta[1], epsilon), 1: (eta[0], epsilon)}) for k in (0, 1)]

    def close(expected):
        return expected if expected is None else approx(expected, rel=1e-6, abs=1e-5)

    for solver, engine in ways:
        assert list(rk.highest_eta(case, epsilon, solver)) == close(top)
        assert analysis.value_of_information(case, solver).stochastic.tolist() == close(free)
        results = [
            rk.solve(case, eta, epsilon, method, solver, optimism=optimism, engine=engine)
            for method, optimism in (("two_step", 1), ("joint", 1), ("joint", 0))
        ]
        assert results[0].f_plus == close(first)
        assert (results[1].f_plus, results[2].f_minus) == (close(joint[0]), close(joint[1]))
        for result in results[:2]:
            typed_back(result, case, eta=eta, epsilon=epsilon, method=result.method, solver=solver)


def typed_back(result, case, **request):
    """How many values the message suggests, once each is seen to work."""
    assert "failed" not in result.message
    pattern = r"(method='joint' and )?(eta|epsilon)=(\[.*?\]|[-+e\d.]*\d)"
    suggested = re.findall(pattern, result.message)
    for joint, name, text in suggested:
        changes = {name: text} | ({"method": "joint"} if joint else {})
        assert rk.solve(case, **request | changes).status == "optimal", changes
    return len(suggested)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_mixed_magnitudes_agree_with_exact_fractions(seed, solver):
    seed += 12 * (solver == "glpk")
    check_against_fractions(seed, [(solver, "pyomo" if seed % 2 else "auto")])


@ENGINES
@pytest.mark.parametrize("penalty", [2, 1e6, 1e10, 1e12])
@pytest.mark.slow
def test_a_penalty_that_means_never(penalty, engine, solver):
    # Six units of crop earn 30 − 0.2 × 8 × 4, and three of the plant earn 3.
    case = rk.load_case(EXTREME / "two_plants")
    case = case.scaled("penalties", "penalty", penalty / 1e10, pollutant="Hg")
    result = rk.solve(case, solver=solver, engine=engine)
    assert (result.f_minus, result.f_plus) == approx((26.6, 26.6))
    assert list(rk.highest_eta(case, 0, solver)) == approx([13, 13])
    assert analysis.value_of_information(case, solver).evpi.tolist() == approx([2.4, 2.4])
    assert rk.solve(case, 13.5, 0, solver=solver, engine=engine).status == "infeasible"
    grid = rk.frontier(case, None, [0], solver=solver, engine=engine)
    assert set(grid.status) == {"optimal"}
    assert grid.f_plus.iloc[[0, -1]].tolist() == approx([26.6, 13])


@ENGINES
@pytest.mark.parametrize(
    ("name", "eta", "epsilon", "status", "f_plus"),
    [
        ("penalty_1e12", None, None, "optimal", 245.08842),
        ("penalty_1e9", (68.519, 114.4), 0.25, "lower_infeasible", 115.83285),
        ("penalty_1e12_no_plan", (20.335230322580646, 39.35), 0.2, "infeasible", None),
        # This η⁺ is the highest attainable to its last digit, and reaching η is no miss.
        ("penalty_1e12_no_plan", (20.3, 39.34990429447853), 0.2, "lower_infeasible", 39.349904),
    ],
)
@pytest.mark.slow
def test_answers_found_by_exact_enumeration(name, eta, epsilon, status, f_plus, engine, solver):
    result = rk.solve(EXTREME / name, eta, epsilon, solver=solver, engine=engine)
    assert (result.status, result.f_plus) == approx((status, f_plus))
    typed_back(result, EXTREME / name, eta=eta, epsilon=epsilon, solver=solver)


def test_a_suggestion_keeps_every_digit_of_the_end_that_it_leaves(solver):
    request = {"eta": (29.877942710677893, 101.55224737623763), "epsilon": 0.2, "solver": solver}
    case = EXTREME / "suggestion_rounds_up"
    assert typed_back(rk.solve(case, **request), case, **request)


@ENGINES
@pytest.mark.parametrize("none", [1e6, 999_999_999, 1e15, 1e20, 1e30, 1e300])
@pytest.mark.slow
def test_any_number_for_no_limit(none, engine, solver):
    def solved(case, *request):
        result = rk.solve(case, *request, solver=solver, engine=engine)
        return result.status, result.f_minus, result.f_plus

    # No loss in a dry year on pessimistic figures: 90 x − 200 (1.25 x − 4) ≥ 0 gives x = 5.
    wet = one_field(
        allowances=f"pollutant sector zone scenario limit\n TN - - dry 4\n TN - - wet {none}"
    )
    assert solved(wet, 0, 0.1, "joint") == approx(("optimal", 360, 460))
    # Past 20 km² even a wet year is fined.
    wide = one_field().scaled("activities", "target_high", none / 10)
    assert solved(wide) == approx(("optimal", 160, 1360))
    assert solved(one_field(), -none, 0) == ("optimal", 560, 760)
    assert solved(one_field(), none, 0.5)[0] == "infeasible"
    needy = rk.solve(
        one_field(demand=f"activity min max\n rice {none} -"), solver=solver, engine=engine
    )
    assert needy.diagnosis.broken.limit.tolist() == ["minimum demand for rice"]


@ENGINES
def test_a_target_may_really_grow_to_a_vast_range(engine, solver):
    case = one_field(penalties="activity pollutant penalty\n rice TN 10")
    result = rk.solve(case.scaled("activities", "target_high", 1e19), solver=solver, engine=engine)
    assert (result.f_minus, result.f_plus) == approx((77.5e20, 90e20))


@ENGINES
@pytest.mark.parametrize("method", ["two_step", "joint"])
def test_scenarios_with_a_chance_of_one_in_a_trillion(method, engine, solver):
    chances, levels = [1e-4, 1 - 2e-4, 1e-4], [[1, 4, 9], [1, 3, 7], [0.5, 2, 6]]
    one, none = np.eye(3), np.zeros((3, 3))
    plants = rk.IntervalProgram(
        x=rk.Interval(0, [30] * 3),
        c=[-11, -6, -15],
        A=[[11, 6, 15]],
        b=[200],
        e=np.r_[np.outer([38, 47, 30], [1, 0.6, 0.1]).ravel(), [900] * 3],
        probabilities=[np.prod(p) for p in itertools.product(chances, repeat=3)],
        T=np.vstack([one, none]),
        W=np.block([[-np.kron(one, np.ones(3)), one], [np.tile(one, 3), none]]),
        w=[[0, 0, 0, *demand] for demand in itertools.product(*levels)],
    )
    result = rk.solve(plants, method=method, solver=solver, engine=engine)
    assert (result.f_minus, result.f_plus) == approx((-301.579299, -301.579299))


def test_no_chance_is_too_small_to_count_against_a_risk_of_zero(solver):
    case = one_field(scenarios="scenario probability\n dry 1e-12\n wet 0.999999999999")
    assert rk.solve(case, 0, 0, "joint", solver).plan.target.tolist() == [5]


def test_a_long_time_limit(solver):
    assert rk.solve(one_field(), solver=solver, time_limit=1e12).f_plus == 760
