"""Sheet 2: the two submodels, in Pyomo."""

from typing import Any

from rsra_kernel.analysis.levels import highest_eta
from rsra_kernel.course.question import Question, Wrong
from rsra_kernel.course.variant import YEARS, Variant, small_case
from rsra_kernel.errors import SolverError
from rsra_kernel.interval import Interval
from rsra_kernel.model.build import build_model
from rsra_kernel.model.lazy import pyo
from rsra_kernel.results.evaluate import evaluate
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.solve import solve
from rsra_kernel.solving.edited import solve_model

TOLERANCE = 1e-5
"""How near to 0 a z must be for GLPK to take it as 0."""


def write_the_lower_bound(variant: Variant) -> Question:
    """Maize is the cheaper to cut on optimistic figures and the dearer on pessimistic ones."""
    dice = variant.dice("lower")
    x = {"maize": dice.whole(10, 14), "pigs": 10 * dice.whole(6, 8)}
    intervals: dict[str, dict[str, tuple[float, float]]] = {
        "benefit": {"maize": (10 * dice.whole(25, 29), 320), "pigs": (dice.whole(25, 29), 32)},
        "rate": {"maize": (9, 10), "pigs": (1.8, 2)},
        "penalty": {"maize": (10, dice.whole(26, 30)), "pigs": (12, dice.whole(13, 16))},
    }
    load = 10 * x["maize"] + 2 * x["pigs"]
    allowances = [(load - cut - 10, load - cut) for cut in (10 * dice.whole(9, 10), 50, -10)]
    sources = {n: {"target": x[n]} | {k: ends[n] for k, ends in intervals.items()} for n in x}
    result = solve(case := small_case(sources, allowances))
    assert result.f_minus is not None and result.f_plus is not None
    given: dict[str, Any] = {"x": x, "p": YEARS}
    given |= {k: {n: Interval(*ends[n]) for n in x} for k, ends in intervals.items()}
    given["allowance"] = {h: Interval(*ends) for h, ends in zip(YEARS, allowances, strict=True)}
    given["y_step_1"] = result.excess.set_index(
        ["activity", "scenario"]
    ).excess_optimistic.to_dict()
    unlinked = evaluate(case, result)
    return Question(
        given,
        result.f_minus,
        [
            (unlinked.probability @ unlinked.benefit_pessimistic, "Step 2 is linked to step 1."),
            (result.f_plus, "That is f⁺. Take the other end of every interval."),
            (result.sectors.gross_pessimistic.sum(), "Nothing is penalised. Is a row missing?"),
        ],
        within=1e-5,
        read=_optimum,
    )


def _optimum(model: Any) -> float:
    if not isinstance(model, pyo.ConcreteModel):
        raise Wrong("Hand in the Pyomo model itself. The check will solve it.")
    model = model.clone()
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.maximize:
        raise Wrong("The model needs one objective, with sense=pyo.maximize.")
    if model.nvariables() < 2 * len(YEARS) or not model.nconstraints():
        raise Wrong("The model needs an excess for each activity in each scenario, and its rows.")
    try:
        status = solve_model(model, time_limit=20)
    except (SolverError, ValueError) as error:
        raise Wrong(f"The model cannot be solved. {error}") from None
    if status != "optimal":
        raise Wrong(f"The model is {status}. Does an inequality point the wrong way?")
    return float(pyo.value(objectives[0]))


def _miss(variant: Variant) -> tuple[float, float]:
    """An η for the field, and how far below it the dry year is with no risk limit."""
    field = variant.field
    eta = field.dry_benefit(field.room[0] + variant.dice("big-M").whole(1, 2))
    return eta, eta - solve(field.case).scenarios.benefit_optimistic[0]


def big_m_too_small(variant: Variant) -> Question:
    field, (eta, depth) = variant.field, _miss(variant)
    valid = build_model(field.case, eta=eta, epsilon=0.2).optimistic.M.value
    return Question(
        {"case": field.case, "eta": eta, "epsilon": 0.2},
        depth,
        [
            (
                valid,
                "That is safe for every plan, but a smaller M still lets the best one through.",
            ),
            (field.benefit * field.size, "That is the highest benefit. M must cover a miss."),
            (-depth, "M is subtracted from η, so it is positive."),
            (abs(eta - depth), "That is the dry year's loss. Measure the miss from η."),
        ],
    )


def big_m_too_large(variant: Variant) -> Question:
    field, (eta, depth) = variant.field, _miss(variant)
    return Question(
        {"case": field.case, "eta": eta, "epsilon": 0.1, "tolerance": TOLERANCE},
        depth / TOLERANCE,
        [
            (depth * TOLERANCE, "The row gives way by M times z. Solve that for M."),
            (depth, "That M hides the miss at z = 1. Here z is only the tolerance."),
            (1 / TOLERANCE, "That M hides a miss of 1. How deep is this one?"),
        ],
    )


def why_step_two_fails(variant: Variant) -> Question:
    case, free, dice = variant.basin, variant.unlimited, variant.dice("failure")
    counted_on = free.scenarios.benefit_pessimistic.sort_values().iloc[1]
    cause, other = dice.pick([("supply", "risk"), ("risk", "supply")])
    if cause == "supply":
        zone = dice.pick(case.resources.zone.tolist())
        water = free.limits[free.limits.limit == f"water supply in {zone}"].iloc[0]
        share = dice.whole(85, 92) / 100 * water.planned / water.allowed
        case = case.scaled("resources", "supply_low", round(share, 3), zone=zone)
        eta = counted_on - 100e6
    else:
        eta = counted_on + dice.whole(30, 60) / 100 * (highest_eta(case, 0.05).low - counted_on)
    eta = float(tidy(eta, digits=3))
    mended = solve(case, eta, 0.05, "joint")
    assert free.f_plus is not None and mended.f_plus is not None
    cost = free.f_plus - mended.f_plus
    return Question(
        {"case": case, "eta": eta, "epsilon": 0.05},
        (cause, cost),
        [
            ((other, cost), "Look again at the pessimistic rows of `limits` and of `risk`."),
            ((cause, mended.f_plus), "That is joint's f⁺. The question asks how much is given up."),
            ((cause, -cost), "Give the amount lost as a positive number."),
        ],
        within=0.01,
    )


def add_a_constraint(variant: Variant) -> Question:
    case, free, dice = variant.basin, variant.unlimited, variant.dice("constraint")
    totals = free.targets.groupby("activity")[["low", "target", "high"]].sum()
    u = (totals.target - totals.low) / (totals.high - totals.low)
    activity = dice.pick(sorted(u.round(6).nlargest(3).index))
    low, planned, _ = totals.loc[activity]
    cap = float(tidy(low + dice.whole(30, 60) / 100 * (planned - low), digits=3))
    demand = case.demand.copy()
    demand.loc[demand.activity == activity, ["max_low", "max_high"]] = cap
    capped = solve(case.replace(demand=demand))
    assert free.f_plus is not None and capped.f_plus is not None
    cost = free.f_plus - capped.f_plus
    return Question(
        {"case": case, "activity": activity, "cap": cap},
        cost,
        [
            (0, "Nothing has changed. The cap is on the sum over the zones; did you solve again?"),
            (capped.f_plus, "That is the new f⁺. The question asks how far it falls."),
            (-cost, "Give the fall as a positive number."),
        ],
        within=0.01,
    )
