"""Sheet 3: risk curves, value at risk and CVaR, and the cost of a chance constraint."""

import numpy as np
import pyomo.environ as pyo

import rsra_kernel as rk
from rsra_kernel import analysis
from rsra_kernel.course.exercises.variant import Variant
from rsra_kernel.course.question import Question

CHANCES = (
    (0.1, 0.2, 0.3, 0.2, 0.2),
    (0.1, 0.3, 0.2, 0.3, 0.1),
    (0.1, 0.1, 0.2, 0.4, 0.2),
    (0.1, 0.2, 0.1, 0.3, 0.3),
    (0.1, 0.3, 0.3, 0.1, 0.2),
)


def _fixed_plan(variant: Variant) -> tuple[rk.Result, np.ndarray, np.ndarray]:
    """A plan with round benefits; its probabilities; its pessimistic benefits, poorest first."""
    rng = variant.rng("curve")
    p = np.array(rng.choice(CHANCES))
    poor = np.cumsum([100 * rng.integer(1, 2) for _ in p])
    loss = 1400 - poor[:, None]  # from a fixed income, and 250 less on optimistic figures
    program = rk.IntervalProgram([1], [1400], [1], p, [[0]], [[1]], rk.Interval(loss - 250, loss))
    return rk.solve(program), p, poor


def read_the_curve(variant: Variant) -> Question:
    result, p, poor = _fixed_plan(variant)
    step = variant.rng("step").integer(2, 3)
    eta = float(poor[step])
    high, low = analysis.compare_plans(result.program, {"plan": result}, eta).risk
    return Question(
        {"result": result, "eta": eta},
        (low, high),
        [
            ((low, high + p[step]), "η lies on a step. Is a benefit equal to η a miss?"),
            ((high, low), "The smaller chance comes first."),
            ((1 - high, 1 - low), "Those are the chances of reaching η."),
            ((100 * low, 100 * high), "Give chances from 0 to 1: for 5%, write 0.05."),
        ],
    )


def the_depth_of_the_tail(variant: Variant) -> Question:
    result, p, poor = _fixed_plan(variant)
    tail = round(p[0] + p[1] + 0.05, 2)
    row, hopeful = analysis.compare_plans(result.program, {"plan": result}, tail=tail).itertuples()
    at_risk = row.value_at_risk
    return Question(
        {"result": result, "tail": tail},
        (at_risk, row.cvar),
        [
            ((hopeful.value_at_risk, hopeful.cvar), "Those are on optimistic figures."),
            ((poor[1], row.cvar), "A higher target than that is missed no more often."),
            (
                (at_risk, p[:3] @ poor[:3] / p[:3].sum()),
                "Only part of the last scenario is in the tail.",
            ),
            (
                (at_risk, p[:2] @ poor[:2] / p[:2].sum()),
                "Part of one more scenario is in the tail.",
            ),
            ((at_risk, row.cvar * tail), "An average must be divided by the tail's probability."),
        ],
    )


def the_highest_target(variant: Variant) -> Question:
    case, epsilon = variant.basin, variant.rng("highest").choice([0.05, 0.15])
    poor, rich = rk.highest_eta(case, epsilon)
    free = analysis.compare_plans(case, {"free": variant.unlimited}, tail=epsilon).value_at_risk[0]
    return Question(
        {"case": case, "epsilon": epsilon},
        poor,
        [
            (rich, "That is the ceiling on optimistic figures. The promise must hold on both."),
            (free, "The plan with no risk limit meets that. Other plans go higher; use joint."),
            (
                rk.highest_eta(case, 0).low,
                "That allows no miss at all. Some scenarios may be let off.",
            ),
            (poor / 1e6, "Give the amount in full, not in millions."),
        ],
    )


def safety_on_a_budget(variant: Variant) -> Question:
    case, share = variant.basin, variant.rng("budget").integer(2, 5) / 100
    assert variant.unlimited.f_plus is not None
    model = rk.build_model(case, "both", 0, 0.05)
    ceiling, up, down = rk.highest_eta(case, 0.05).low, model.optimistic, model.pessimistic
    model.afford = pyo.Constraint(expr=up.f >= (1 - share) * variant.unlimited.f_plus)
    down.eta.setub(ceiling)
    model.objective.expr = down.eta
    rk.solve_model(model)
    return Question(
        {"case": case, "epsilon": 0.05, "share": share},
        down.eta.value,
        [
            (ceiling, "That is the highest target at any price. It is over the budget."),
            ((1 - share) * variant.unlimited.f_plus, "That is the least f⁺. Find the η it buys."),
            (down.eta.value / 1e6, "Give the amount in full, not in millions."),
        ],
        tolerance=0.01,
    )
