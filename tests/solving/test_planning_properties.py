"""What must hold for any case with practices, yearly loads, a river, a reliability or CVaR."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from planning_cases import random_basin, random_request, random_tables
from planning_enumeration import Enumeration
from small import random_case, random_limit

import rsra_kernel as rk
from rsra_kernel import analysis

METHODS = ["two_step", "joint"]
SEEDS = [1, 2]
RUNS = [(1, "joint"), (2, "two_step")]


def bounds(result):
    return result.status, result.f_minus, result.f_plus


@cache
def enumerated(seed, method):
    request = random_request(random_basin(seed), seed)
    return request, Enumeration(random_tables(seed)).solve(method, **request)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_every_table_and_limit_at_once_agrees_with_enumeration(seed, method):
    request, expected = enumerated(seed, method)
    engine = "fast" if seed % 3 else "pyomo"
    found = rk.solve(random_basin(seed), method=method, engine=engine, **request)
    assert bounds(found) == pytest.approx(expected, abs=1e-4)


def test_each_solver_agrees_with_enumeration(solver):
    request, expected = enumerated(2, "joint")
    found = rk.solve(random_basin(2), method="joint", solver=solver, **request)
    assert bounds(found) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("seed", "cost"), [(1, 0), (2, 0.01)])
def test_a_practice_that_removes_nothing_is_never_used(seed, cost):
    case = random_basin(seed)
    idle = case.practices.assign(practice="prayer", group="", cost_low=cost, cost_high=cost)
    idle = idle.drop_duplicates(["activity", "zone"])
    idle[idle.filter(like="removal").columns] = 0.0
    result = rk.solve(case.replace(practices=pd.concat([case.practices, idle])), method="joint")
    assert "prayer" not in result.practices.practice.tolist()
    assert bounds(result) == pytest.approx(bounds(rk.solve(case, method="joint")))


@pytest.mark.parametrize("seed", SEEDS)
def test_adding_a_practice_never_lowers_f_plus(seed):
    frames = random_tables(seed)
    cases = [rk.make_case(frames | {"practices": frames["practices"][:n]}) for n in range(5)]
    f = [rk.solve_upper(case, reliability=0.5).f_plus or -np.inf for case in cases]
    assert all(before <= after + 1e-7 for before, after in pairwise(f))
    assert f[0] < f[-1]


def written_out(frames):
    """Each package as an activity of its own, with a resource for the target's range."""
    rows = {"activities": [], "discharge": [], "penalties": [], "resources": []}
    for a, taken in Enumeration(frames).packages:
        kind, room = a["activity"], f"room{a['activity']}"
        name = " with ".join([kind, *(q["practice"] for q in taken)])
        net = {
            f"benefit_{end}": a[f"benefit_{end}"] - sum(q[f"cost_{other}"] for q in taken)
            for end, other in (("low", "high"), ("high", "low"))
        }
        rows["activities"].append(a | net | {"activity": name, room: 1})
        rows["resources"].append({"resource": room, "zone": a["zone"], "supply": a["target_high"]})
        for r in frames["discharge"].to_dict("records"):
            if (r["activity"], r["zone"]) == (kind, a["zone"]):
                for end, other in (("low", "high"), ("high", "low")):
                    removals = [q[f"{r['pollutant']}_removal_{other}"] for q in taken]
                    r[f"rate_{end}"] *= np.prod(1 - np.array(removals))
                rows["discharge"].append(r | {"activity": name})
        fines = frames["penalties"].to_dict("records")
        rows["penalties"] += [r | {"activity": name} for r in fines if r["activity"] == kind]
    new = {name: pd.DataFrame(own).drop_duplicates().fillna(0) for name, own in rows.items()}
    ranges = new["resources"].rename(columns={"supply": "supply_low"})
    ranges["supply_high"] = ranges.supply_low
    new["resources"] = pd.concat([frames["resources"], ranges])
    return {name: table for name, table in (frames | new).items() if name != "practices"}


@pytest.mark.parametrize(("seed", "method"), RUNS)
def test_practices_equal_the_same_case_written_out_as_activities(seed, method):
    frames = random_tables(seed)
    frames["activities"]["target_low"], frames["practices"]["max_share"] = 0, 1
    frames["demand"] = frames["demand"][:0]
    short, long = rk.make_case(frames), rk.make_case(written_out(frames))
    request = random_request(short, seed) | {"method": method}
    result = rk.solve(short, **request)
    assert len(result.practices)
    assert bounds(result) == pytest.approx(bounds(rk.solve(long, **request)))


@pytest.mark.parametrize(("seed", "method"), RUNS)
def test_factors_of_one_and_a_river_that_loses_nothing_change_nothing(seed, method):
    case = random_case(seed, crossing=seed == 1)
    basin_wide = case.allowances.zone == ""
    same = case.replace(
        loading=case.scenarios[["scenario"]].assign(pollutant="TN", zone="A", factor=1),
        river=pd.DataFrame({"zone": ["A"], "downstream": ["B"], "passing": [1]}),
        allowances=case.allowances.assign(at=np.where(basin_wide, "B", "")),
    )
    before, after = (rk.solve(c, *random_limit(case, seed), method) for c in (case, same))
    assert bounds(after) == pytest.approx(bounds(before))
    for name in ("plan", "scenarios", "sectors"):
        pd.testing.assert_frame_equal(after.tables[name], before.tables[name], atol=1e-7)


@pytest.mark.parametrize(("seed", "method"), RUNS)
def test_raising_reliability_never_raises_f_plus(seed, method):
    case = random_basin(seed)
    results = [rk.solve(case, method=method, reliability=r) for r in (None, 0, 0.2, 0.5, 1)]
    f = [-np.inf if r.f_plus is None else r.f_plus for r in results]
    assert f[0] == pytest.approx(f[1])
    assert all(after <= before + 1e-7 for before, after in pairwise(f))
    assert f[-1] < f[0]


@pytest.mark.parametrize("epsilon", [0, 0.4])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_cvar_plan_meets_the_chance_limit(seed, epsilon):
    case = random_basin(seed)
    eta = rk.highest_eta(case, epsilon, measure="cvar").low - 1
    cvar, chance = (rk.solve(case, eta, epsilon, "joint", measure=m) for m in ("cvar", "chance"))
    table = rk.evaluate(case, cvar.packages)
    assert table.probability[table.benefit_pessimistic < eta - 1e-7].sum() <= epsilon
    assert cvar.f_plus <= chance.f_plus + 1e-7


def inside(frames, rng):
    """The tables with each interval but the targets' at one point within it, or at an end."""
    drawn = {name: frame.copy() for name, frame in frames.items()}
    for frame in drawn.values():
        for name in (c[:-4] for c in list(frame) if c.endswith("_low") and c != "target_low"):
            low, high = frame.pop(f"{name}_low"), frame.pop(f"{name}_high")
            frame[name] = low + (high - low) * rng.choice([0, 0.3, 1], len(frame))
    return drawn


@pytest.mark.parametrize("seed", SEEDS)
def test_draws_inside_the_intervals_fall_within_the_bounds_of_joint(seed):
    frames, rng = random_tables(seed), np.random.default_rng(seed)
    result = rk.solve(rk.make_case(frames), method="joint", reliability=0.2)
    band = result.scenarios.set_index("scenario")
    for _ in range(2):
        there = rk.assess(rk.make_case(inside(frames, rng)), result.packages)
        benefit = there.scenarios.set_index("scenario").benefit_optimistic
        assert benefit.between(band.benefit_pessimistic, band.benefit_optimistic).all()
        assert result.f_minus < band.probability @ benefit < result.f_plus
        assert there.reliability.reached.min() >= 0.2
    draws = analysis.monte_carlo(result.problem, result, 300, seed).draws.join(band, on="scenario")
    assert draws.benefit.between(draws.benefit_pessimistic, draws.benefit_optimistic).all()
