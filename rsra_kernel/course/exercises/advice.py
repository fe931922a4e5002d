"""Sheet 4: shadow prices, flow data, constraint (22) as printed, and advice on the Choptank."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import pyomo.environ as pyo

import rsra_kernel as rk
from rsra_kernel import analysis
from rsra_kernel.course.exercises.variant import YEARS, Variant
from rsra_kernel.course.question import Question, WrongAnswer
from rsra_kernel.model.limits import fits
from rsra_kernel.model.performance import SLACK
from rsra_kernel.model.problem import as_program
from rsra_kernel.results.plans import read_plan
from rsra_kernel.results.rounding import tidy

CUBIC_FOOT, YEAR = 0.3048**3, 365 * 86_400
WASTE = 0.01
"""A plan is wasteful if another beats it on one bound by this share and is as good on the other."""


def price_an_allowance(variant: Variant) -> Question:
    free = variant.unlimited
    prices = analysis.shadow_prices(free).merge(free.program.rows)
    large = free.loads.groupby("limit").allowance.min() > 5000
    prices = prices[prices.limit.map(large) & (prices.price_optimistic > 1)]
    row = variant.rng("price").choice(list(prices.itertuples()))
    return Question(
        {"case": variant.basin, "pollutant": row.pollutant, "sector": row.sector, "zone": row.zone},
        row.price_optimistic,
        [
            (0, "Nothing has changed. Did you raise the high end, and solve the new case?"),
            (
                -row.price_optimistic,
                "More room cannot lower f⁺. Check the order of your subtraction.",
            ),
            (row.price_pessimistic, "That is the change in f⁻."),
        ],
        tolerance=0.02,
    )


def from_flow_to_allowance(variant: Variant) -> Question:
    rng = variant.rng("flow")
    flow, standard = 10 * rng.integer(8, 30), rng.integer(12, 24) / 10
    background = 1000 * rng.integer(15, 40)
    load = flow * CUBIC_FOOT * YEAR * standard / 1000
    return Question(
        {"flow": flow, "standard": standard, "background": background},
        load - background,
        [
            (load, "The background load uses up some of that."),
            (load / CUBIC_FOOT - background, "The flow is in cubic feet, not cubic metres."),
            (load / 0.3048**2 - background, "A cubic foot is 0.3048 m cubed."),
            (1000 * load - background, "One mg/L is one gram in a cubic metre, and kg are wanted."),
            (load / 365 - background, "That is the load for one day."),
        ],
    )


def the_printed_row(variant: Variant) -> Question:
    field = variant.field
    free = rk.solve(field.case)
    gross, dry = free.sectors.gross_optimistic[0], free.scenarios.benefit_optimistic[0]
    counted = gross - YEARS["dry"] * (gross - dry)
    return Question(
        field.given | {"case": field.case, "target": free.plan.target[0]},
        (dry, counted),
        [
            ((counted, dry), "Those are the wrong way round. The printed row is the more lenient."),
            ((dry, YEARS["dry"] * dry), "As printed, p multiplies the penalty, and not the gross."),
            ((dry, dry), "The printed row has a factor that the row as read has not."),
        ],
    )


def advise_on_the_choptank(variant: Variant) -> Question:
    rng = variant.rng("choptank")
    case = rk.load_case("choptank").scaled("allowances", "limit", rng.integer(88, 99) / 100)
    epsilon = rng.integer(1, 3) / len(case.scenarios)
    free = analysis.compare_plans(case, {"free": rk.solve(case, method="joint")}, tail=epsilon)
    low, high = free.value_at_risk[0], rk.highest_eta(case, epsilon).low
    eta = float(tidy(low + rng.integer(30, 70) / 100 * (high - low), 1e6, digits=4))
    return Question(
        {"case": case, "eta": eta, "epsilon": epsilon},
        "any safe plan with no waste",
        [
            ("broken", "The plan breaks a target's range or a first-stage limit."),
            ("risky", "On pessimistic figures the plan misses η too often."),
            (
                "wasteful",
                "It is safe, but another safe plan gains on one bound at no loss on the other.",
            ),
        ],
        read=partial(_targets, case),
        assess=partial(_verdict, case, eta, epsilon),
    )


def _targets(case: rk.Case, plan: Any) -> list[float]:
    with _reading():
        return read_plan(as_program(case), plan).tolist()


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rk.CaseWarning)
            yield
    except rk.CaseError as error:
        raise WrongAnswer(f"The plan cannot be read. {error}") from None


def _verdict(case: rk.Case, eta: float, epsilon: float, targets: list[float]) -> str:
    with _reading():
        poor, rich = analysis.compare_plans(case, {"plan": targets}, eta).itertuples()
    if poor.breaks or rich.breaks:
        return "broken"
    if not fits(poor.risk, epsilon):
        return "risky"
    for kept, raised in ((poor, rich), (rich, poor)):
        model = rk.build_model(case, "both", eta, epsilon)
        model.optimistic.epsilon = 1  # Whatever is safe on pessimistic figures is safe on these.
        floor = kept.expected - SLACK * abs(kept.expected)
        model.as_good = pyo.Constraint(expr=model.component(kept.bound).f >= floor)
        model.objective.expr = model.component(raised.bound).f
        best = pyo.value(model.objective) if rk.solve_model(model) == "optimal" else raised.expected
        if best > raised.expected + WASTE * abs(raised.expected):
            return "wasteful"
    return "any safe plan with no waste"
