"""Sheet 2: the two submodels, in Pyomo."""

from typing import Any

import pyomo.environ as pyo

import rsra_kernel as rk
from rsra_kernel.course.exercises.variant import YEARS, Variant, small_case
from rsra_kernel.course.question import Question, WrongAnswer
from rsra_kernel.results.rounding import tidy

TOLERANCE = 1e-5
"""GLPK's integrality tolerance: a binary variable this near to 0 counts as 0."""


def write_the_lower_bound(variant: Variant) -> Question:
    """Maize is the cheaper to cut on optimistic figures and the dearer on pessimistic ones."""
    rng = variant.rng("lower")
    x = {"maize": rng.integer(10, 14), "pigs": 10 * rng.integer(6, 8)}
    intervals: dict[str, dict[str, tuple[float, float]]] = {
        "benefit": {"maize": (10 * rng.integer(25, 29), 320), "pigs": (rng.integer(25, 29), 32)},
        "rate": {"maize": (9, 10), "pigs": (1.8, 2)},
        "penalty": {"maize": (10, rng.integer(26, 30)), "pigs": (12, rng.integer(13, 16))},
    }
    load = 10 * x["maize"] + 2 * x["pigs"]
    allowances = [(load - cut - 10, load - cut) for cut in (10 * rng.integer(9, 10), 50, -10)]
    sources = {n: {"target": x[n]} | {k: ends[n] for k, ends in intervals.items()} for n in x}
    result = rk.solve(case := small_case(sources, allowances))
    assert result.f_minus is not None and result.f_plus is not None
    given: dict[str, Any] = {"x": x, "p": YEARS}
    given |= {k: {n: rk.Interval(*ends[n]) for n in x} for k, ends in intervals.items()}
    given["allowance"] = {h: rk.Interval(*ends) for h, ends in zip(YEARS, allowances, strict=True)}
    excess = result.excess.set_index(["activity", "scenario"])
    given["y_step_1"] = excess.excess_optimistic.to_dict()
    unlinked = rk.evaluate(case, result)
    return Question(
        given,
        result.f_minus,
        [
            (unlinked.probability @ unlinked.benefit_pessimistic, "Step 2 is linked to step 1."),
            (result.f_plus, "That is f⁺. Take the other end of every interval."),
            (result.sectors.gross_pessimistic.sum(), "Nothing is penalised. Is a row missing?"),
        ],
        tolerance=1e-5,
        read=_optimum,
    )


def _optimum(model: Any) -> float:
    if not isinstance(model, pyo.ConcreteModel):
        raise WrongAnswer("Hand in the Pyomo model itself. The check will solve it.")
    model = model.clone()
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.maximize:
        raise WrongAnswer("The model needs one objective, with sense=pyo.maximize.")
    if model.nvariables() < 2 * len(YEARS) or not model.nconstraints():
        raise WrongAnswer("The model needs its rows, and an excess by activity and scenario.")
    try:
        status = rk.solve_model(model, time_limit=20)
    except (rk.SolverError, ValueError) as error:
        raise WrongAnswer(f"The model cannot be solved. {error}") from None
    if status != "optimal":
        raise WrongAnswer(f"The model is {status}. Does an inequality point the wrong way?")
    return float(pyo.value(objectives[0]))


def _eta_and_shortfall(variant: Variant) -> tuple[float, float]:
    """An η for the field, and how far below it the dry year is with no risk limit."""
    field = variant.field
    eta = field.dry_benefit(field.room[0] + variant.rng("big-M").integer(1, 2))
    return eta, eta - rk.solve(field.case).scenarios.benefit_optimistic[0]


def big_m_too_small(variant: Variant) -> Question:
    field, (eta, depth) = variant.field, _eta_and_shortfall(variant)
    valid = rk.build_model(field.case, eta=eta, epsilon=0.2).optimistic.M.value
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
    field, (eta, depth) = variant.field, _eta_and_shortfall(variant)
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
    case, free, rng = variant.basin, variant.unlimited, variant.rng("failure")
    counted_on = free.scenarios.benefit_pessimistic.sort_values().iloc[1]
    cause, other = rng.choice([("supply", "risk"), ("risk", "supply")])
    if cause == "supply":
        zone = rng.choice(case.resources.zone.tolist())
        water = free.limits[free.limits.limit == f"water supply in {zone}"].iloc[0]
        share = rng.integer(85, 92) / 100 * water.planned / water.allowed
        case = case.scaled("resources", "supply_low", round(share, 3), zone=zone)
        eta = counted_on - 100e6
    else:
        highest = rk.highest_eta(case, 0.05).low
        eta = counted_on + rng.integer(30, 60) / 100 * (highest - counted_on)
    eta = float(tidy(eta, digits=3))
    mended = rk.solve(case, eta, 0.05, "joint")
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
        tolerance=0.01,
    )


def add_a_constraint(variant: Variant) -> Question:
    case, free, rng = variant.basin, variant.unlimited, variant.rng("constraint")
    totals = free.targets.groupby("activity")[["low", "target", "high"]].sum()
    u = (totals.target - totals.low) / (totals.high - totals.low)
    activity = rng.choice(sorted(u.round(6).nlargest(3).index))
    low, planned, _ = totals.loc[activity]
    cap = float(tidy(low + rng.integer(30, 60) / 100 * (planned - low), digits=3))
    demand = case.demand.copy()
    demand.loc[demand.activity == activity, ["max_low", "max_high"]] = cap
    capped = rk.solve(case.replace(demand=demand))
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
        tolerance=0.01,
    )
