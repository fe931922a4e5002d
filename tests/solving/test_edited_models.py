"""`solve_model` on models that the user has edited, held to a plain mixed-integer solver."""

import pyomo.environ as pyo
import pytest
from planning_cases import covered_field
from small import one_field

import rsra_kernel as rk

RICE, FIELD, COVERED = ("rice", "A"), one_field(), covered_field()


def add(m, *rows, **variables):
    for name, variable in variables.items():
        m.add_component(name, variable)
    m.mine = pyo.ConstraintList()
    for row in rows:
        m.mine.add(row(m))


def whole_fields(m, b):
    add(m, lambda m: m.x[RICE] == 3 * m.n, n=pyo.Var(within=pyo.NonNegativeIntegers))


def a_fixed_charge(m, b):
    add(m, lambda m: m.x[RICE] <= 5 + 5 * m.canal, canal=pyo.Var(within=pyo.Binary))
    m.objective.expr = b.f - 250 * m.canal


def a_higher_eta(m, b):
    b.eta.setub(None)
    b.epsilon = 0
    m.objective.expr = b.eta


def least_area(m, b):
    m.objective.deactivate()
    m.area = pyo.Objective(expr=m.x[RICE] + 1)
    b.eta.fix(250, skip_validation=True)


def in_turn(*edits):
    return lambda m, b: [edit(m, b) for edit in edits]


def no_budget(m, b):
    b.epsilon = 0


# One field with η = 0 and ε = 0.2. Past 4 km², f⁺ is 160 + 60x, and a dry year earns 800 − 100x.
RISK_EDITS = {
    "let off": (lambda m, b: b.z["dry"].fix(1), 760),
    "held by a bound": (lambda m, b: b.z["dry"].setub(0), 640),
    "held by fixing": (lambda m, b: b.z["dry"].fix(0), 640),
    "held by a row": (lambda m, b: add(m, lambda m: b.z["dry"] == 0), 640),
    "let off beyond the budget": (lambda m, b: b.z["wet"].setlb(1), None),
    "a smaller budget": (no_budget, 640),
    "no budget row": (in_turn(no_budget, lambda m, b: b.budget.deactivate()), 760),
    "no row for a year": (in_turn(no_budget, lambda m, b: b.reach["dry"].deactivate()), 760),
    "a link": (lambda m, b: add(m, lambda m: b.z["wet"] >= b.z["dry"]), 640),
    "a small M": (lambda m, b: b.M.set_value(100), 700),
    "a fixed target": (lambda m, b: m.x[RICE].fix(5), 460),
    "a fixed position": (lambda m, b: m.u[RICE].fix(0.2), 200),
    "a target out of range": (lambda m, b: m.x[RICE].fix(11, skip_validation=True), None),
    "a lower top": (lambda m, b: m.x[RICE].setub(6), 520),
    "a fixed excess": (lambda m, b: b.y[*RICE, "TN", "wet"].fix(1), 600),
    "no allowance": (lambda m, b: b.allowance.deactivate(), 1000),
    "whole fields": (whole_fields, 700),
    "whole fields and no miss": (in_turn(whole_fields, no_budget), 520),
    "a fixed charge": (a_fixed_charge, 510),
    "the highest target": (a_higher_eta, 400),
    "another objective": (least_area, 3.5),
}
# The covered field with a reliability of 0.8: the wet year takes 4 km² of cover, and the flood 8.
RIVER_EDITS = {
    "the flood held": (lambda m, b: b.over["flood"].fix(0), 920),
    "no promise": (lambda m, b: b.promise.deactivate(), 1000),
    "a fixed package": (lambda m, b: m.amount[*RICE, "cover"].fix(5), 950),
    "too little cover": (lambda m, b: m.amount[*RICE, "cover"].setub(3), None),
    "a budget for practices": (lambda m, b: add(m, lambda m: b.practice_cost <= 39), None),
}
EDITS = RISK_EDITS | RIVER_EDITS


def edited(name):
    if name in RISK_EDITS:
        model = rk.build_model(FIELD, "optimistic", 0, 0.2)
    else:
        model = rk.build_model(COVERED, reliability=0.8)
    EDITS[name][0](model, model.optimistic)
    return model


def objective(model):
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_is_honoured(name, solver):
    model, expected = edited(name), EDITS[name][1]
    assert rk.solve_model(model, solver) == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert objective(model) == pytest.approx(expected)
        for row in model.component_data_objects(pyo.Constraint, active=True):
            assert min(row.lslack(), row.uslack()) > -1e-7, row.name


@pytest.mark.parametrize("name", EDITS)
def test_a_plain_solver_gives_the_same(name):
    model, expected = edited(name), EDITS[name][1]
    answer = pyo.SolverFactory("highs").solve(model, load_solutions=False)
    assert pyo.check_optimal_termination(answer) == (expected is not None)
    if expected is not None:
        model.solutions.load_from(answer)
        assert objective(model) == pytest.approx(expected)


@pytest.mark.parametrize(
    "mine",
    [
        lambda m, b: pyo.SOSConstraint(var=b.y, sos=1),
        lambda m, b: pyo.Constraint(expr=m.x[RICE] ** 2 <= 9),
        lambda m, b: pyo.Constraint(expr=m.x[RICE] <= 5 + b.z["dry"]),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(mine):
    model = rk.build_model(FIELD, "optimistic", 0, 0.2)
    model.mine = mine(model, model.optimistic)
    with pytest.raises(ValueError, match=r"^mine .*SolverFactory"):
        rk.solve_model(model)


def test_the_two_steps_by_editing_one_model(solver):
    model = rk.build_model(FIELD, "both", (-1000, 0), 0)
    model.pessimistic.deactivate()
    assert (rk.solve_model(model, solver), objective(model)) == ("optimal", pytest.approx(640))
    model.x.fix()
    model.optimistic.deactivate()
    model.pessimistic.activate()
    model.objective.expr = model.pessimistic.f  # 8 km² earn 720, and are 6 kg over in a dry year
    assert (rk.solve_model(model, solver), objective(model)) == ("optimal", pytest.approx(480))


def test_a_long_time_limit(solver):
    assert rk.solve_model(edited("let off"), solver, time_limit=1e7) == "optimal"


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dual_suffix_is_filled(sign, solver):
    """A kg more in the dry year saves 0.2 × 200, and a km² more of rice earns 100 − 40."""
    m = rk.build_model(FIELD)
    m.objective.expr, m.objective.sense = sign * m.optimistic.f, -sign
    m.cap = pyo.Constraint(expr=m.x[RICE] <= 6)
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    assert rk.solve_model(m, solver) == "optimal"
    assert m.dual[m.cap] == pytest.approx(sign * 60)
    assert [m.dual[row] for row in m.optimistic.allowance.values()] == pytest.approx([sign * 40, 0])
    assert m.rc[m.optimistic.y[(*RICE, "TN", "wet")]] == pytest.approx(sign * -160)


def test_a_suffix_that_cannot_be_filled_is_named():
    m = rk.build_model(FIELD)
    m.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pytest.warns(UserWarning, match="Suffix slack is left empty"):
        rk.solve_model(m)


def test_a_row_whose_bounds_cross_is_infeasible(solver):
    m = rk.build_model(FIELD)
    m.low = pyo.Param(initialize=6, mutable=True)
    m.crossed = pyo.Constraint(expr=pyo.inequality(m.low, m.x[RICE], 5))
    assert rk.solve_model(m, solver) == "infeasible"
