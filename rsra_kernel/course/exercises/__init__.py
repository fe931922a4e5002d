"""The exercises, in a module for each sheet. Each is a function from a `Variant` to a `Question`.

Classes hold keys to these, so neither an exercise's number nor a seed's figures may change.
"""

from collections.abc import Callable

from rsra_kernel.course.exercises import advice, by_hand, cleaning_up, cost_studies, risk, submodels
from rsra_kernel.course.exercises.variant import Variant
from rsra_kernel.course.question import Question

EXERCISES: dict[int, Callable[[Variant], Question]] = {
    1: by_hand.find_u,
    2: by_hand.who_is_cut,
    3: by_hand.best_target,
    4: by_hand.pick_the_ends,
    5: by_hand.limit_the_risk,
    6: submodels.write_the_lower_bound,
    7: submodels.big_m_too_small,
    8: submodels.big_m_too_large,
    9: submodels.why_step_two_fails,
    10: submodels.add_a_constraint,
    11: risk.read_the_curve,
    12: risk.the_depth_of_the_tail,
    13: risk.the_highest_target,
    14: risk.safety_on_a_budget,
    15: advice.price_an_allowance,
    16: advice.from_flow_to_allowance,
    17: advice.the_printed_row,
    18: advice.advise_on_the_choptank,
    19: cleaning_up.stack_two_practices,
    20: cleaning_up.keep_a_promise,
    21: cleaning_up.find_a_trading_ratio,
    22: cleaning_up.pool_the_allowances,
    23: cleaning_up.limit_the_depth,
    24: cleaning_up.buy_years_on_the_choptank,
    25: cost_studies.spend_a_budget,
    26: cost_studies.build_a_whole_works,
    27: cost_studies.leave_the_average_year,
}
