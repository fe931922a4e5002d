"""Cases full of ties and zeros: one answer, by either engine, however often cuts are dropped."""

from pathlib import Path

import numpy as np
import pytest
from planning_cases import random_tables
from pytest import approx
from small import random_case, random_limit

import rsra_kernel as rk
from rsra_kernel.model.problem import as_program
from rsra_kernel.results import diagnosis
from rsra_kernel.solving import optimiser
from rsra_kernel.solving.engines import l_shaped
from rsra_kernel.solving.lp.linear import LinearProgram
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.recourse.evaluator import Evaluator
from rsra_kernel.solving.recourse.excess import OptimalFace

EXTREME = Path(__file__).with_name("extreme")
pytestmark = pytest.mark.filterwarnings("ignore::rsra_kernel.CaseWarning")


def test_cuts_that_are_dropped_during_a_later_objective():
    result = rk.solve(
        EXTREME / "cvar_twin_zones", (243.54, 264.66), 8 / 15, "joint", measure="cvar"
    )
    assert (result.f_minus, result.f_plus) == approx((262.936118, 285.103111))


def twin_zones(seed):
    """Two zones that are alike on optimistic figures, so that many plans reach f⁺."""
    rng, case = np.random.default_rng(seed), rk.load_case(EXTREME / "cvar_twin_zones")
    discharge = case.discharge.assign(
        rate_high=case.discharge.rate_low * rng.uniform(1, 1.5, len(case.discharge))
    )
    return case.replace(discharge=discharge).scaled("allowances", "limit", rng.uniform(0.7, 1.3))


@pytest.mark.slow
def test_dropping_cuts_at_every_chance_changes_no_answer(monkeypatch):
    rng, during_a_later_objective = np.random.default_rng(0), []

    def keep_rows(self, kept, keep_rows=LinearProgram.keep_rows):
        during_a_later_objective.append(len(self._fixed[1]) > 0 and not kept.all())
        keep_rows(self, kept)

    def add_penalty_rows(self, values, add_penalty_rows=l_shaped.LShapedEngine.add_penalty_rows):
        if rng.random() < 0.5:
            self._last_drop = np.inf
        return add_penalty_rows(self, values)

    monkeypatch.setattr(l_shaped.LShapedEngine, "add_penalty_rows", add_penalty_rows)
    monkeypatch.setattr(LinearProgram, "keep_rows", keep_rows)
    monkeypatch.setattr(optimiser, "suits_cuts", lambda *_: True)
    monkeypatch.setattr(l_shaped, "STALE", 0)
    monkeypatch.setattr(diagnosis, "PATIENCE", -1)
    monkeypatch.setattr(l_shaped, "WORTH_DROPPING", 0)
    for seed in range(5):
        case = twin_zones(seed)
        eta, epsilon = random_limit(case, seed)
        request = {"eta": np.subtract(eta, 5), "epsilon": epsilon, "method": "joint"}
        request["measure"] = ["chance", "cvar"][seed % 2]
        fast, plain = (rk.solve(case, engine=engine, **request) for engine in ("fast", "pyomo"))
        assert (fast.f_minus, fast.f_plus) == approx((plain.f_minus, plain.f_plus))
        assert fast.plan.target.tolist() == approx(plain.plan.target.tolist(), abs=1e-6)
    assert sum(during_a_later_objective) >= 3


@pytest.mark.parametrize("engine", ["fast", "pyomo"])
def test_a_zero_penalty_on_one_pollutant_does_not_change_how_another_is_shared(engine):
    """Both sources of a1 give up one share, 31.9%, of loads of 2.72 and 3.4 kg fined 9 a kg."""
    request = {"reliability": 0.33636, "optimism": 0.5, "engine": engine}
    result = rk.solve(EXTREME / "tied_cut", 191.19, (7 / 11, 7 / 11 + 0.2), "joint", **request)
    paid = result.excess.query("scenario == 'y2000' and activity == 'a1' and pollutant == 'N'")
    assert paid.penalty_optimistic.tolist() == approx([7.82, 9.77], abs=0.005)


@pytest.mark.parametrize("engine", ["fast", "pyomo"])
@pytest.mark.parametrize("method", ["two_step", "joint"])
def test_land_that_discharges_nothing_is_not_in_excess(method, engine):
    """Five of ten units are retired. The other five discharge 1 kg each, against a limit of 1."""
    excess = rk.solve(EXTREME / "full_removal", method=method, engine=engine).excess
    assert (excess.excess_pessimistic.item(), excess.excess_optimistic.item()) == approx((4, 4))


def with_zeros(seed):
    """Penalties that tie or are 0, removals of 100% on one bound or both, and factors of 0."""
    rng, frames = np.random.default_rng(seed), random_tables(seed)

    def redraw(table, name, choices):
        ends = np.sort(rng.choice(choices, (len(frames[table]), 2)))
        frames[table][[f"{name}_low", f"{name}_high"]] = ends

    redraw("penalties", "penalty", [0, 0, 2, 2, 3])
    redraw("practices", "TN_removal", [0, 0.5, 1, 1])
    redraw("loading", "factor", [0, 1, 1, 1, 1, 2])
    redraw("river", "passing", [0, 0.5, 1, 1, 1])
    return as_program(rk.make_case(frames))


@pytest.mark.parametrize("seed", range(6))
def test_the_closed_form_and_the_lp_give_one_excess(seed):
    program = with_zeros(seed) if seed % 3 else as_program(random_case(seed, seed % 2))
    x = np.random.default_rng(seed).choice([0.0, 2, 5], len(program.x_high))
    for linked in (False, True):
        closed, by_lp = (
            Evaluator(program, Solver(), closed_form).measure(x, linked=linked).y
            for closed_form in (True, False)
        )
        for bound, y in by_lp.items():
            assert closed[bound] == approx(y, abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_fixing_the_forced_shares_first_changes_none(seed, monkeypatch):
    program = as_program(random_case(seed, crossing=True))
    quick = Evaluator(program, Solver()).measure(program.x_high, linked=True)
    monkeypatch.setattr(OptimalFace, "fix_forced", lambda *_: None)
    plain = Evaluator(program, Solver()).measure(program.x_high, linked=True)
    assert quick.y["pessimistic"] == approx(plain.y["pessimistic"], abs=1e-7)
