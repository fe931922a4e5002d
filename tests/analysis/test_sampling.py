import numpy as np
import pytest
from scipy import optimize, stats
from small import REFERENCE, one_field, random_case

import rsra_kernel as rk
from rsra_kernel import analysis, examples, figures
from rsra_kernel.analysis import sampling
from rsra_kernel.model.problem import as_program
from rsra_kernel.solving.lp.solvers import Solver


@pytest.mark.parametrize(
    "case", ["five_sector", REFERENCE / "crossing", REFERENCE / "planning_all", 1, 2]
)
def test_the_closed_form_agrees_with_a_linear_program(case):
    shed = as_program(random_case(case, crossing=case == 2) if isinstance(case, int) else case)
    rng, x = np.random.default_rng(0), shed.x_high
    h = rng.integers(len(shed.p), size=15)
    benefit, drawn = sampling.draw_watershed(shed, h, sampling.Sampler(rng, len(h), together=False))
    assert (drawn.rate >= shed.pollution("optimistic").rate * (1 - 1e-12)).all()
    assert (drawn.rate <= shed.pollution("pessimistic").rate * (1 + 1e-12)).all()
    for n, found in enumerate(sampling.watershed_benefits(x, benefit, drawn, Solver())):
        load, covers = drawn.discharged(x)[n], drawn.covers(n)
        bounds = np.column_stack([0 * load, load])
        cut = optimize.linprog(
            drawn.price[n], -covers, drawn.allowance[n] - covers @ load, bounds=bounds
        )
        assert found == pytest.approx(benefit[n] @ x - cut.fun, rel=1e-7, abs=1e-7)


def test_draws_follow_the_stated_distribution():
    # A wet year earns 10 × U(90, 100). Below 925 are all dry years and a quarter of the wet.
    simulation = analysis.monte_carlo(one_field(), [10], draws=20_000, seed=1)
    wet = simulation.draws.benefit[simulation.draws.scenario == "wet"]
    assert stats.kstest(wet, stats.uniform(900, 100).cdf).pvalue > 0.01
    (row,) = simulation.risk(925).itertuples()
    assert row.low < 0.2 + 0.8 / 4 < row.high
    exact = stats.binomtest(round(row.risk * 20_000), 20_000).proportion_ci()
    assert (row.low, row.high) == pytest.approx(exact)
    assert simulation.risk(-900).values.tolist() == [[-900, 0, 0, pytest.approx(1 - 0.025**5e-5)]]

    curve = figures.monte_carlo(simulation, 925).axes[0].lines[2]
    assert np.interp([0, 925, 975], *curve.get_data()) == pytest.approx([0.2, 0.4, 0.8], abs=0.01)


def test_figures_that_move_together_reach_both_ends():
    draws = analysis.monte_carlo(one_field(), [10], seed=1, together=True).draws
    dry = draws.benefit[draws.scenario == "dry"]
    assert stats.kstest(dry, stats.uniform(-800, 600).cdf).pvalue > 0.01


def test_draws_lie_inside_the_band_and_repeat_with_their_seed():
    plan = rk.solve("five_sector")
    first, again, other = (analysis.monte_carlo("five_sector", plan, 1500, s) for s in (3, 3, 4))
    assert first.draws.equals(again.draws)
    assert not first.draws.equals(other.draws)
    both = first.draws.merge(plan.scenarios)
    assert both.benefit.between(both.benefit_pessimistic, both.benefit_optimistic).all()


def test_a_general_program_without_intervals_draws_its_published_benefits(solver):
    draws = analysis.monte_carlo(examples.farmer(), [170, 80, 250], 60, solver=solver).draws
    published = {"good": 167000, "average": 109350, "bad": 48820}
    assert draws.benefit.tolist() == pytest.approx(draws.scenario.map(published).tolist())


@pytest.mark.parametrize("bad", [{"draws": 0}, {"draws": "1e4"}, {"seed": -1}, {"seed": True}])
def test_bad_counts_are_refused(bad):
    with pytest.raises(ValueError, match=f"{next(iter(bad))}: .* whole number"):
        analysis.monte_carlo(one_field(), [10], **bad)
