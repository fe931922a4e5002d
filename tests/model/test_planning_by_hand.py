"""One tiny case of each addition to the paper's model, with the arithmetic beside it."""

import re

import pyomo.environ as pyo
import pytest
from planning_cases import covered_field, two_reaches
from small import one_field

import rsra_kernel as rk
from rsra_kernel import examples


@pytest.fixture
def solve(solver):
    """The fast engine with one solver, and the Pyomo rows with the other."""
    engine = "fast" if solver == "highs" else "pyomo"
    return lambda *given, **asked: rk.solve(*given, solver=solver, engine=engine, **asked)


def test_removals_stack_and_a_group_gives_one_choice(solve):
    # At 10 a kg, a km² with cover and trees pays 1.5 + 2, and one with cover and grass 1 + 3.
    # All three would pay 1.5 + 1.2, but grass and trees are in one group.
    case = one_field(
        scenarios="scenario probability\n always 1",
        activities="sector activity zone target benefit\n farming rice A 10 100",
        discharge="activity zone pollutant rate\n rice A TN 1",
        penalties="activity pollutant penalty\n rice TN 10",
        allowances="pollutant sector zone scenario limit\n TN - - always 0",
        practices="""practice activity group cost max_share TN_removal
            cover rice - 1 - 0.5\n grass rice buffer 0 - 0.4\n trees rice buffer 0.5 0.3 0.6""",
    )
    result = solve(case)
    taken = dict(zip(result.packages.practices, result.packages.target, strict=True))
    assert taken == pytest.approx({"cover + trees": 3, "cover + grass": 7})
    assert result.f_plus == pytest.approx(1000 - 3 * 3.5 - 7 * 4)
    assert result.plan.target.tolist() == [10]
    table = result.practices[["amount", "share", "cost_optimistic"]]
    assert table.values.tolist() == [[10, 1, 10], [7, 0.7, 0], [3, 0.3, 1.5]]


def test_max_share_is_of_the_planned_target(solve):
    # Cover removes everything, on at most half of the rice. The dry year's 4 kg then allow 8 km².
    practices = "practice activity cost max_share TN_removal\n cover rice 2 0.5 1"
    result = solve(one_field(practices=practices), reliability=(0, 1))
    assert result.packages.target.tolist() == pytest.approx([4, 4])
    assert result.f_plus == pytest.approx(800 - 8)


def test_each_bound_takes_its_own_ends_of_a_practice(solve):
    # The flood needs 4 kg off the usual 10, which at a removal of 0.4 takes all 10 km².
    practices = "practice activity cost TN_removal\n cover rice [10,12] [0.4,0.5]"
    case = covered_field(practices=practices)
    both = solve(case, method="joint", reliability=1)
    assert (both.f_minus, both.f_plus) == pytest.approx((880, 900))
    blind = solve(case, reliability=1)
    assert (blind.status, blind.f_plus) == ("lower_infeasible", pytest.approx(920))


def test_matching_factors_multiply_and_the_penalty_follows_the_load(solve):
    # The wet year's factor is [2, 3] × 1.5: 10 km² lose 30 kg, or 56.25, of which 20 are allowed.
    result = solve(
        one_field(
            activities="sector activity zone target benefit\n farming rice A 10 100",
            penalties="activity pollutant penalty\n rice TN 2",
            loading="""pollutant zone scenario factor
                TN - dry 0.2\n TN - wet [2,3]\n - A dry 1\n - A wet 1.5""",
        )
    )
    assert result.scenarios.benefit_optimistic.tolist() == pytest.approx([1000, 980])
    assert result.scenarios.benefit_pessimistic.tolist() == pytest.approx([1000, 927.5])


def test_the_river_favours_a_source_far_upstream(solve):
    # A kg at the mouth earns 120 from rice and 100 from tea. Rice takes 5 of the 8, and tea 3.
    result = solve(two_reaches())
    assert result.plan.target.tolist() == pytest.approx([10, 3])
    assert result.f_plus == pytest.approx(900)
    assert result.loads[["at", "load"]].values.tolist() == [["mouth", 8]] * 2


def test_the_penalty_is_paid_at_the_source(solve):
    # 7 kg too many arrive. A kg less of rice's load is only half a kg there, so tea is cut.
    fixed = "sector activity zone target benefit\n hills rice upper 10 60\n plain tea mouth 10 100"
    fines = "activity pollutant penalty\n rice TN 3\n tea TN 5"
    result = solve(two_reaches(activities=fixed, penalties=fines))
    assert result.sectors.penalty_optimistic.tolist() == pytest.approx([0, 35])


@pytest.mark.parametrize(
    ("asked", "cover", "reached"), [(0.5, 0, 0.5), (0.51, 4, 0.8), (0.8, 4, 0.8), (0.9, 8, 1)]
)
def test_reliability_is_bought_a_year_at_a_time(asked, cover, reached, solve):
    result = solve(covered_field(), reliability=asked)
    assert result.f_minus == result.f_plus == pytest.approx(1000 - 10 * cover)
    assert result.reliability[["asked", "reached"]].values.tolist() == [[asked, reached]] * 2


def test_the_classic_least_cost_choice_of_practices(solve):
    # 7 of the 15 kg at the mouth must go. A wetland takes 2.5 at 2 a kg, cover 4 at 5, and the
    # works the last 0.5 at 9.
    case = two_reaches(
        activities="sector activity zone target benefit\n f rice upper 10 0\n f tea mouth 10 0",
        penalties="activity pollutant penalty\n rice TN 0\n tea TN 0",
        practices="""practice activity group cost max_share TN_removal
            wetland rice - 1 0.5 1\n cover tea one 2.5 0.8 0.5
            works tea one 4.5 - 0.5""",
    )
    result = solve(case, reliability=1)
    assert result.f_plus == pytest.approx(-(5 + 20 + 4.5))
    assert result.practices.amount.tolist() == pytest.approx([5, 8, 1])


@pytest.mark.parametrize(
    ("epsilon", "eta", "area"), [(0, 200, 6), (0.1, 200, 6), (0.25, 280, 6), (1, 700, 10)]
)
def test_cvar_weighs_the_depth_of_a_miss(epsilon, eta, area, solve):
    # A dry year earns 800 − 100x, and a wet one 100x. The poorest quarter is 4 parts dry to 1 wet.
    result = solve(one_field(), (-1000, eta), epsilon, measure="cvar")
    assert result.plan.target.tolist() == pytest.approx([area])
    assert result.risk.cvar.iloc[-1] == pytest.approx(eta if epsilon < 1 else 760)


@pytest.mark.parametrize("method", ["two_step", "joint"])
def test_the_farmer_with_cvar(method, solve):
    """mpi-sppy's test has 220,700 for the expected profit plus twice the CVaR at 0.2."""
    result = solve(examples.farmer(), 56_800, 0.2, method, measure="cvar")
    assert result.f_minus == result.f_plus == pytest.approx(220_700 - 2 * 56_800)


def test_demand_in_a_zone_holds_for_that_zone_alone(solve):
    case = one_field(
        activities="""sector activity zone target_low target_high benefit
            farming rice A 0 10 5\n farming rice B 0 10 3\n farming rice C 0 10 -1""",
        discharge="activity zone pollutant rate\n rice A TN 0\n rice B TN 0\n rice C TN 0",
        demand="activity zone min max\n rice A - 2\n rice C 1 -\n rice - - 9",
    )
    assert solve(case).plan.target.tolist() == pytest.approx([2, 6, 1])


def test_a_case_with_no_additions_has_the_papers_rows_and_no_others():
    case = one_field(resources="resource zone supply\n water - 30")
    model = rk.build_model(case, eta=0, epsilon=0)
    assert [v.local_name for v in model.component_objects(pyo.Var)] == ["u", "x", "y", "eta", "z"]
    rows = [str(row.expr) for row in model.component_data_objects(pyo.Constraint)]
    assert [re.sub(r"optimistic\.|rice,A,TN,|\[rice,A]|\.0\b|[ ()]", "", row) for row in rows] == [
        "x==10*u",
        *("x-y[dry]<=4", "x-y[wet]<=20", "y[dry]<=x", "y[wet]<=x"),
        "2*x<=30",
        *("eta-M*z[dry]<=100*x-200*y[dry]", "eta-M*z[wet]<=100*x-200*y[wet]"),
        "0.2*z[dry]+0.8*z[wet]<=epsilon",
    ]


@pytest.mark.parametrize(
    ("case", "asked", "named"),
    [
        (covered_field, {}, "practices and loading"),
        (two_reaches, {}, "river"),
        (one_field, {"reliability": 0.5}, "reliability"),
        (one_field, {"measure": "cvar"}, "cvar"),
    ],
)
def test_as_printed_refuses_every_addition_by_name(case, asked, named):
    with pytest.raises(ValueError, match=f"the paper has no .*{named}"):
        rk.solve(case(), 0, 0.2, "as_printed", **asked)
    with pytest.raises(ValueError, match=f"the paper has no .*{named}"):
        rk.frontier(case(), [0], [0.2], "as_printed", **asked)


def test_a_general_program_has_no_reliability():
    with pytest.raises(ValueError, match="general program"):
        rk.solve(examples.farmer(), reliability=0.9)
