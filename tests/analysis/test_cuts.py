"""The cost curve, the deepest cut and the other analyses of a cost study."""

import json

import numpy as np
import pytest
from pond import pond, retiring
from pytest import approx
from small import REFERENCE, one_field

import rsra_kernel as rk
from rsra_kernel import analysis, examples

DEEPEST = [
    pytest.param(file.parent, row, id=f"{file.parent.name}-{n}")
    for file in sorted(REFERENCE.glob("cost_*/expected.json"))
    for n, row in enumerate(json.loads(file.read_text(encoding="utf-8"))["deepest_cut"])
]


@pytest.mark.parametrize(("folder", "row"), DEEPEST)
@pytest.mark.slow
def test_the_reference_cuts(folder, row, solver):
    case = rk.load_case(folder)
    cut = analysis.deepest_cut(case, row["budget"], row["reliability"], solver)
    assert cut == approx(row["cut"], abs=2e-6)
    result = rk.solve(case.with_cut(cut), solver=solver, reliability=row["reliability"], optimism=0)
    assert result.cost.high <= (row["budget"] or np.inf)


@pytest.mark.parametrize(
    ("budget", "wet_load"), [(None, 170), (1000, 245), (600, 305), (400, 340), (0, 400)]
)
def test_what_a_budget_buys(budget, wet_load):
    assert analysis.deepest_cut(pond(), budget) == approx(1 - wet_load / 300, abs=1e-6)


def test_the_deepest_cut_of_other_kinds():
    assert analysis.deepest_cut(pond(), reliability=0.5) == approx(1 - 70 / 300, abs=1e-6)
    assert analysis.deepest_cut(pond(), budget=-1) == -np.inf
    # $400 retires 50 ha on pessimistic figures, which leaves 250 kg in the wet year.
    assert analysis.deepest_cut(retiring(), 400) == approx(1 / 6, abs=1e-6)


def test_one_pollutant_is_cut_and_the_other_keeps_its_limit():
    # The upgrade raises TN by 50 kg, and only 10 are allowed. So TP falls to 150 + 100 at best.
    case = pond(
        discharge="activity pollutant load\n crops TP 200\n works TP 100\n works TN 100",
        allowances="pollutant cut\n TP 0.1\n TN -0.1",
        practices="""
            practice activity cost TP_removal TN_removal whole
            buffer crops 10 0.5 0 no
            upgrade works 500 0.8 -0.5 yes""",
    )
    assert analysis.deepest_cut(case, pollutant="TP") == approx(1 / 6, abs=1e-6)
    assert analysis.deepest_cut(case) == 0
    assert analysis.cost_curve(case, 0.1, pollutant="TP").cost_optimistic[0] == approx(2600 / 3)


def test_the_cost_curve_by_hand(solver):
    curve = analysis.cost_curve(pond(), [0.9, 0.1, -0.2, 0.5, 0], solver=solver)
    assert list(curve) == ["cut", "status", "cost_pessimistic", "cost_optimistic"]
    assert curve.status.tolist() == ["infeasible", "optimal", "optimal", "infeasible", "optimal"]
    costs = [np.nan, 2500 / 3, 800 / 3, np.nan, 1900 / 3]
    assert curve.cost_pessimistic.tolist() == approx(costs, nan_ok=True)


def test_the_default_curve_ends_at_the_deepest_cut():
    curve = analysis.cost_curve(pond(), points=3)
    assert curve.cut.tolist() == [0, 0.2167, 0.433333]
    assert curve.cost_optimistic.iloc[-1] == approx(1500, rel=1e-5)
    hopeless = analysis.cost_curve(pond(practices="practice activity cost"), points=2)
    assert hopeless.status.tolist() == ["optimal"] * 2
    assert hopeless.cut.iloc[-1] == approx(-1 / 3, abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis.deepest_cut(one_field()), "today's amount of rice is not known"),
        (lambda: analysis.cost_curve(examples.farmer()), "only a watershed"),
        (lambda: analysis.cost_curve(pond(), [25]), "For 25%, write 0.25"),
        (lambda: analysis.cost_curve(pond(), points=1), "points"),
        (lambda: analysis.deepest_cut(pond(), np.nan), "budget"),
        (lambda: analysis.deepest_cut(pond(), pollutant="tp"), "Did you mean 'TP'"),
        (lambda: analysis.value_of_information(pond()), "does not apply to a cost study"),
    ],
)
def test_what_does_not_apply_says_so(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_prices_hold_whole_practices_as_chosen(solver):
    # One more kg saves ⅔ ha of buffer, since the dearer upgrade, at 12.50 a kg, cannot give way.
    case = pond().scaled("practices", "cost", 2, practice="upgrade").with_cut(0.3)
    (row,) = analysis.shadow_prices(rk.solve(case, solver=solver)).itertuples()
    assert (row.binding, row.price_pessimistic) == (True, approx(20 / 3))
    assert "held as chosen" in row.note


def test_prices_agree_with_finite_differences():
    case = rk.load_case(REFERENCE / "cost_fields")
    result = rk.solve(case, reliability=0.8)
    prices = analysis.shadow_prices(result)
    for row, price in zip(result.reductions.itertuples(), prices.price_pessimistic, strict=True):
        where = {"pollutant": row.pollutant, "at": row.at}
        eased = rk.solve(case.scaled("allowances", "limit", 1 + 1e-5, **where), reliability=0.8)
        saved = result.cost.high - eased.cost.high
        assert price == approx(saved / (1e-5 * row.allowance), rel=1e-4, abs=1e-4)
    assert (
        analysis.shadow_prices(result, most=1).price_optimistic.isna().sum()
        == prices.binding.sum() - 1
    )


def test_a_kilogram_costs_more_the_less_of_it_is_delivered():
    case = pond(
        activities="activity zone target\n crops top 100\n crops mid 100\n crops side 100",
        discharge="activity pollutant rate\n crops TP 2",
        practices="practice activity cost TP_removal\n buffer crops 10 0.5",
        river="zone downstream passing\n top mid 0.5\n mid lake 0.8\n lake sea 0.1\n side sea 0.4",
        allowances="pollutant at cut\n TP mid 0.1\n TP lake 0.1",
    )

    def costs(**options):
        table = analysis.removal_costs(case, **options).query("bound == 'pessimistic'")
        assert table.cost_per_removed.tolist() == [10] * 3
        return table.outlet.tolist(), table.cost_per_delivered.tolist()

    assert costs() == (["lake", "lake", "sea"], approx([25, 12.5, 25]))
    assert costs(at="mid") == (["mid"] * 3, approx([20, 10, np.nan], nan_ok=True))


def test_the_other_analyses_take_a_cost_study_with_its_defaults():
    case, result = pond(), rk.solve(pond())
    grid = rk.frontier(case)
    assert grid.reliability.tolist() == [1, 0.5]
    assert grid.cost_pessimistic.tolist() == approx([2500 / 3, 0])
    dusty = grid.assign(targets=[np.multiply(x, 1 + 1e-15) for x in grid.targets])
    assert analysis.plan_shifts(case, dusty).u.tolist() == [0] * 4  # The targets are fixed.
    assert rk.highest_eta(case, 0).low == approx(-2500 / 3)
    assert analysis.narrowing(case).f_minus.tolist() == approx([-2500 / 3])
    # The average year needs 30 ha of buffer, which the wet year overruns.
    table = analysis.compare_plans(case, {"mean": analysis.mean_value_plan(case), "ours": result})
    assert table.cost.tolist() == approx([300, 300, 2500 / 3, 2500 / 3])
    assert table.reliability.tolist() == [0.5, 0.5, 1, 1]
    draws = analysis.monte_carlo(case, analysis.mean_value_plan(case), 50).draws
    assert draws.within.tolist() == (draws.scenario == "dry").tolist()
    assert analysis.future_risk(result).left_out.tolist() == [0.5]
    assert analysis.price_of_safety(result, rk.solve(case, reliability=0)) == (
        "The share of years within every allowance goes from 50% to 100%. "
        "This much safety costs $833.33 a year."
    )


def test_foresight_builds_whole_practices_whole():
    # A fine of 7 a kg. Knowing that the year is wet, 130 kg cost 833.33 as in the cost study; in a
    # dry year nothing is built. In the average year buffers cost more than the fine on 30 kg, and
    # so does the whole upgrade, though 3/8 of it would cost 187.50.
    case = pond(
        activities="activity zone target benefit\n crops A 100 0\n works A 1 0",
        penalties="activity pollutant penalty\n crops TP 7\n works TP 7",
    )
    row = analysis.value_of_information(case).iloc[0]
    assert (row.mean_value_promised, row.perfect_information) == approx((-210, -1250 / 3))


def test_safety_is_priced_only_against_a_plan_with_fewer_promises():
    result = rk.solve(pond())
    assert "same promises" in analysis.price_of_safety(result, rk.solve(pond()))
    said = analysis.price_of_safety(result, rk.solve(pond().with_cut(0.9)))
    assert said.startswith("There is no plan without the promise")


def test_outlets_take_any_assessed_plan():
    loads = analysis.outlet_loads(rk.assess(pond(), [100, 1]), scenario="wet")
    assert loads.load.tolist() == [400]


@pytest.mark.parametrize(("dry_tn", "ordered"), [(150, True), (110, False)])
def test_years_are_ordered_only_if_every_allowance_ranks_them_alike(dry_tn, ordered):
    case = pond(
        discharge="activity pollutant load\n crops TP 200\n works TN 100",
        allowances=f"""
            pollutant scenario limit
            TP dry 300
            TP wet 300
            TN dry {dry_tn}
            TN wet 120""",
    )
    (row,) = analysis.future_risk(rk.solve(case), leave_out=False).itertuples()
    assert (row.ordered, "Do not quote" in row.note) == (ordered, not ordered)
