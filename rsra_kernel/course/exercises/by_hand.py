"""Sheet 1: questions for a pencil."""

import rsra_kernel as rk
from rsra_kernel.core.intervals import PESSIMISTIC, end
from rsra_kernel.course.exercises.variant import YEARS, Variant, small_case
from rsra_kernel.course.question import Question


def find_u(variant: Variant) -> Question:
    rng = variant.rng("u")
    low, width, u = 5 * rng.integer(4, 16), 20 * rng.integer(1, 6), rng.integer(2, 8) / 20
    target = low + width * u
    return Question(
        {"low": low, "high": low + width, "target": target},
        u,
        [
            (target / (low + width), "u is measured from the low end of the range, not from zero."),
            (target / width, "Take the low end off the target first."),
            (width * u / (low + width), "Divide by the width of the range, not by its high end."),
            (1 - u, "You have measured from the wrong end. u is 0 at the bottom."),
            (100 * u, "Give u as a number from 0 to 1, not as a percentage."),
        ],
    )


def who_is_cut(variant: Variant) -> Question:
    """Pigs have the lower penalty a head, but maize the lower penalty a kg."""
    rng = variant.rng("cut")
    target = {"maize": rng.integer(8, 14), "pigs": 10 * rng.integer(4, 7)}
    benefit = {"maize": 10 * rng.integer(20, 30), "pigs": rng.integer(20, 30)}
    rate = {"maize": 10, "pigs": 2}
    penalty = {"maize": rng.integer(12, 16), "pigs": rng.integer(22, 30)}
    over = 10 * rng.integer(3, 7)
    allowance = sum(rate[name] * target[name] for name in target) - over
    given = {"target": target, "benefit": benefit, "rate": rate, "penalty": penalty}
    sources = {name: {key: values[name] for key, values in given.items()} for name in target}
    case = small_case(sources, [allowance], {"dry": 1})
    gross = sum(benefit[name] * target[name] for name in target)
    return Question(
        given | {"allowance": allowance},
        rk.evaluate(case, list(target.values())).benefit_optimistic[0],
        [
            (gross - over * penalty["pigs"], "Another source can give up each kg for less."),
            (gross, "That is the gross benefit. The load is over the allowance."),
            (over * penalty["maize"], "That is the penalty. The question asks for the benefit."),
            (gross - over / 10 * penalty["maize"], "The penalty is for each kg, not each km²."),
        ],
        tolerance=0.001,
    )


def best_target(variant: Variant) -> Question:
    field = variant.field
    mean = sum(p * area for p, area in zip(YEARS.values(), field.room, strict=True))
    return Question(
        field.given,
        rk.solve(field.case).plan.u[0],
        [
            (
                field.room[0] / field.size,
                "That never pays a penalty, but one more km² pays on average.",
            ),
            (
                mean / field.size,
                "That is the plan for the mean year. Work scenario by scenario.",
            ),
            (field.room[2] / field.size, "The last km² loses on average. Add up its penalties."),
            (1, "The last km² loses money in every scenario."),
            (field.room[1], "That is the target. The question asks for its u."),
        ],
    )


def pick_the_ends(variant: Variant) -> Question:
    names = {
        "benefit per km²": "benefit",
        "penalty per kg": "penalty",
        "discharge rate": "rate",
        "water use per km²": "use",
        "allowance": "limit",
        "water supply": "supply",
        "maximum demand": "max",
    }
    rng, pool = variant.rng("ends"), list(names)
    asked = [pool.pop(rng.integer(0, len(pool) - 1)) for _ in range(4)]
    asked.insert(place := rng.integer(0, 4), "minimum demand")
    right = tuple(end(names.get(name, "min"), PESSIMISTIC) for name in asked)
    flipped = tuple("low" if side == "high" else "high" for side in right)
    return Question(
        {"figures": asked},
        right,
        [
            (flipped, "Those are the ends that a planner would hope for."),
            (("low",) * 5, "Pessimistic does not mean low. Ask which end hurts."),
            (
                (*right[:place], flipped[place], *right[place + 1 :]),
                "One is wrong. For each limit, ask which end rules out more plans.",
            ),
        ],
    )


def limit_the_risk(variant: Variant) -> Question:
    field = variant.field
    eta = field.dry_benefit(field.room[0] + variant.rng("limit").integer(1, 5))
    return Question(
        field.given | {"eta": eta, "epsilon": 0.1},
        rk.solve(field.case, eta, 0.1).plan.target[0],
        [
            (field.room[1], "The dry year misses η. Is its whole penalty in your row, with no p?"),
            (field.room[0], "That is safer than was asked, and gives up benefit for nothing."),
            (eta / field.benefit, "That is the smallest target that reaches η. Find the best."),
        ],
    )
