"""Pictures of what the printed method does, for the chapter on reading the paper."""

import numpy as np
import pandas as pd

from rsra_kernel.course.figures.primer import along_the_targets, note
from rsra_kernel.figures import style
from rsra_kernel.figures.style import COLOUR, GROUPS, INK, SIGN, Chart, styled
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC
from rsra_kernel.results.result import Result
from rsra_kernel.words import number, percent


@styled
def counted_and_earned(printed: Result) -> Chart:
    """For an `as_printed` result with a risk limit: the left side of (21) beside the benefit."""
    assert printed.eta is not None
    table, gross = printed.scenarios, printed.sectors.gross_optimistic.sum()
    earned = table.benefit_optimistic
    counted = gross - table.probability * (gross - earned)
    chart, at = Chart(3.7), np.arange(len(table))
    ax = chart.subplots()
    bars = [
        ax.bar(at - 0.18, counted, 0.34, color=GROUPS[2], label="what the printed row counts"),
        ax.bar(at + 0.18, earned, 0.34, color=GROUPS[4], label="what the scenario earns"),
    ]
    for group in bars:
        ax.bar_label(group, fmt=number, padding=2)
    target = ax.axhline(printed.eta.high, color=INK, ls="--", lw=1, label="benefit target η")
    ax.axhline(0, color=INK, lw=0.6)
    style.name_ticks(ax, table.scenario)
    style.amount_axis(ax.yaxis, "Benefit", earned, printed.program.currency)
    ax.margins(y=0.12)
    chart.key([*bars, target])
    risk = printed.risk.set_index("bound").loc[OPTIMISTIC]
    return chart.headline(
        f"The printed row counts a risk of {percent(risk.counted)}; "
        f"the true risk is {percent(risk.reached)}",
        "Pairs of bars, one pair for each scenario, stand against the benefit target.",
    )


@styled
def tie(choices: pd.DataFrame) -> Chart:
    """Columns f_plus and f_minus against the index, which runs over step 1's tied solutions."""
    chart, key = Chart(3.5), []
    ax = chart.subplots()
    for bound, column in zip(BOUNDS, ("f_plus", "f_minus"), strict=True):
        label = f"f{SIGN[bound]}, {bound}"
        key += ax.plot(choices.index, choices[column], "o-", lw=2, color=COLOUR[bound], label=label)
    ax.grid()
    ax.set_xlabel(str(choices.index.name))
    style.amount_axis(ax.yaxis, "Expected benefit", choices)
    chart.key(key)
    return chart.headline(
        f"Step 1 cannot tell these solutions apart, yet f⁻ runs from "
        f"{number(choices.f_minus.min())} to {number(choices.f_minus.max())}",
        "The optimistic line is flat, and the pessimistic line slopes.",
    )


@styled
def blind_step(two_step: Result, joint: Result) -> Chart:
    """The poorest scenario's benefit against the one target, with each method's plan marked."""
    assert joint.eta is not None
    total, benefit = along_the_targets(joint)
    chart, key = Chart(4), []
    ax = chart.subplots()
    for bound in BOUNDS:
        key += ax.plot(total, benefit[bound].min(axis=1), color=COLOUR[bound], lw=2, label=bound)
    key.append(ax.axhline(joint.eta.low, color=INK, ls="--", lw=1, label="benefit target η"))
    poorest = []
    for result, offset, align in ((two_step, 8, "left"), (joint, -8, "right")):
        x, ends = result.plan.target.sum(), result.scenarios.min(numeric_only=True)
        poorest.append(ends[f"benefit_{PESSIMISTIC}"])
        ax.plot([x, x], [poorest[-1], ends[f"benefit_{OPTIMISTIC}"]], "o", color=INK, ms=5)
        ax.axvline(x, color=INK, lw=0.7, ls=":")
        label = f"{result.method}: {number(x, 3)}"
        note(ax, label, x, benefit[PESSIMISTIC].min(), (offset, 0), align)
    ax.grid(axis="y")
    style.amount_axis(ax.xaxis, "Target x", total)
    style.amount_axis(ax.yaxis, "Benefit in the poorest scenario", poorest, joint.program.currency)
    chart.key(key)
    return chart.headline(
        f"On pessimistic figures step 1's plan falls to {number(poorest[0])}, "
        f"while the joint plan keeps {number(poorest[1])}",
        "Two peaked lines cross the benefit target at different plans.",
    )
