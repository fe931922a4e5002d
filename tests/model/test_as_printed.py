"""`as_printed` against hand arithmetic, and against equations 18–37 typed in afresh."""

from dataclasses import replace
from itertools import product

import enumeration
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog
from small import one_field, random_case, random_limit, random_program

import rsra_kernel as rk
from rsra_kernel import Interval


def printed_ends(optimistic, pessimistic):
    """The coefficients of (18)–(20) and of (28)–(30)."""
    low = {name: np.minimum(optimistic[name], pessimistic[name]) for name in optimistic}
    high = {name: np.maximum(optimistic[name], pessimistic[name]) for name in optimistic}
    large = {n: np.maximum(abs(low[n]), abs(high[n])) * np.sign(high[n]) for n in "ATW"}
    small = {n: np.minimum(abs(low[n]), abs(high[n])) * np.sign(low[n]) for n in "ATW"}
    cost = low["e"][:, None, :] >= 0
    upper = large | {"c": high["c"], "e": low["e"], "b": high["b"], "w": low["w"]}
    lower = small | {"c": low["c"], "e": high["e"], "b": low["b"], "w": high["w"]}
    upper["W"] = np.where(cost, large["W"], small["W"])
    lower["W"] = np.where(cost, small["W"], large["W"])
    return upper, lower


def to_the_letter(subs, signs, x_range, p, eta, epsilon):
    """(status, f⁻, f⁺), from an LP for each z. Every row is a pair (a, b) with a·v ≤ b."""
    (H, n2), n1 = subs[0]["e"].shape, len(subs[0]["c"])
    unit = np.eye(n1 + 2 * H * n2)
    x, y = unit[:n1], unit[n1:].reshape(2, H, n2, -1)
    bounds = [*zip(*x_range, strict=True), *[(0, None)] * (2 * H * n2)]  # (25)–(27)

    def objective(k):  # (18), (28)
        return subs[k]["c"] @ x - sum(p[h] * subs[k]["e"][h] @ y[k, h] for h in range(H))

    def rows(k, z):
        s, target = subs[k], eta[1 - k]
        yield from zip(s["A"] @ x, s["b"], strict=True)  # (19), (29)
        for h in range(H):
            left = s["T"][h] @ x + s["W"][h] @ y[k, h]
            yield from zip(-left, -s["w"][h], strict=True)  # (20), (30)
            counted = s["c"] @ x - p[h] * s["e"][h] @ y[k, h]
            yield (counted, target) if z[h] else (-counted, -target)  # (22), (32); (21), (31)

    def switches(k):  # (23), (33)
        return [
            z for z in map(np.array, product((0, 1), repeat=H)) if p @ z <= epsilon[1 - k] + 1e-9
        ]

    def best(k, system):
        found = linprog(-objective(k), *zip(*system, strict=True), bounds=bounds)
        assert found.status in (0, 2)
        return -found.fun if found.status == 0 else -np.inf

    first = [(best(0, rows(0, z)), z) for z in switches(0)]
    if (f_plus := max(f for f, _ in first)) == -np.inf:
        return "infeasible", None, None
    links = [(a, 0) for a in (signs[..., None] * (y[0] - y[1])).reshape(H * n2, -1)]  # (35), (36)
    f_minus = max(
        (
            best(1, [*rows(0, up), (-objective(0), 1e-9 - f_plus), *rows(1, down), *links])
            for f, up in first
            for down in switches(1)
            if f > f_plus - 1e-7 and (down >= up).all()  # (37)
        ),
        default=-np.inf,
    )
    return ("optimal", f_minus, f_plus) if f_minus > -np.inf else ("lower_infeasible", None, f_plus)


def limit_that_binds_as_printed(problem, seed):
    """The printed rows bite only near the expected benefit, so every other η is put there."""
    eta, epsilon = random_limit(problem, seed)
    free = rk.solve(problem, method="as_printed")
    if seed % 2 == 0 and free.f_minus is not None:
        eta = tuple(sorted([round(free.f_minus) - 4, round(free.f_plus) + 1]))
    return eta, epsilon


@pytest.mark.parametrize("seed", range(12))
def test_general_programs_follow_the_print(seed, solver):
    seed += 12 * (solver == "glpk")
    problem, subs = random_program(seed)
    limit, signs = limit_that_binds_as_printed(problem, seed), np.sign(subs[0]["e"] + subs[1]["e"])
    x_range = problem.x_low, problem.x_high
    expected = to_the_letter(printed_ends(*subs), signs, x_range, problem.p, *limit)
    result = rk.solve(problem, *limit, "as_printed", solver)
    assert (result.status, result.f_minus, result.f_plus) == approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_watersheds_follow_the_print(seed):
    def swapped(table, name):
        return table.rename(columns={f"{name}_low": f"{name}_high", f"{name}_high": f"{name}_low"})

    case = random_case(seed)
    rates, uses = swapped(case.discharge, "rate"), swapped(case.activities, "water")
    subs = enumeration.submodels_of_case(replace(case, discharge=rates, activities=uses))
    limit, p = limit_that_binds_as_printed(case, seed), case.scenarios.probability.to_numpy()
    x_range = case.activities.target_low, case.activities.target_high
    expected = to_the_letter(subs, np.ones(subs[0]["e"].shape), x_range, p, *limit)
    result = rk.solve(case, *limit, "as_printed")
    assert (result.status, result.f_minus, result.f_plus) == approx(expected, abs=1e-5)


def field(p, allowances, penalties, rate=-1):
    e, w = np.c_[penalties], -np.c_[allowances]
    return rk.IntervalProgram([Interval(0, 10)], [100], e, p, [[rate]], [[1]], w)


def test_the_printed_row_breaks_its_own_limit_and_says_so(solver):
    """It counts 1000 − 0.2 × 1200 for a dry year that earns −200."""
    result = rk.solve(field([0.2, 0.8], [4, 20], [200, 200]), 300, 0.05, "as_printed", solver)
    assert result.scenarios.benefit_optimistic.tolist() == [-200, 1000]
    assert result.risk[["counted", "reached"]].to_numpy().tolist() == [[0, 0.2]] * 2
    assert "true chance of falling below 300 is 20%, where only 5% is allowed" in result.message


@pytest.mark.parametrize(("parts", "printed"), [(1, 6), (2, 5.5)])
def test_a_split_scenario_moves_only_the_printed_plan(solver, parts, printed):
    """Past 4, a mild year gains 50 a unit and needs 120. The print has it gain 100 − 50 p."""
    problem = field([0.2, *[0.8 / parts] * parts], [4] * (parts + 1), [400, *[50] * parts])
    assert rk.solve(problem, 520, 0.2, "as_printed", solver).plan.target[0] == approx(printed)
    assert rk.solve(problem, 520, 0.2, "two_step", solver).plan.target[0] == approx(6.4)


def test_a_carried_miss_forces_a_needless_penalty(solver):
    problem = field([1], [4], [200])
    result = rk.solve(problem, (100, 500), 1, "as_printed", solver)
    assert (result.f_minus, result.f_plus) == approx((100, 400))
    assert result.excess.excess_pessimistic[0] == approx(1.5)
    assert rk.solve(problem, (100, 500), 1, "two_step", solver).f_minus == approx(400)


def test_ends_by_magnitude_do_not_bracket(solver):
    """The dry excess is 8.5 at the high rate, and link (35) keeps it there at the low one."""
    problem = field([0.2, 0.8], [4, 20], [200, 200], rate=Interval(-1.25, -1))
    printed, read = (rk.solve(problem, method=m, solver=solver) for m in ("as_printed", "two_step"))
    assert (printed.f_minus, printed.f_plus) == approx((660, 660))
    assert (read.f_minus, read.f_plus) == approx((660, 760))


def test_a_watershed_takes_the_high_rate_for_f_plus_in_the_penalty_too(solver):
    """At 1.25 kg, 6.8 km² are excess in a dry year. Step 2 keeps them, at 1 kg each."""
    result = rk.solve(one_field(), method="as_printed", solver=solver)
    assert result.f_plus == approx(1000 - 0.2 * 200 * 1.25 * 6.8)
    assert result.f_minus == approx(900 - 0.2 * 200 * 6.8)
