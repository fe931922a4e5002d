"""Pictures of what the printed method does, for the chapter on reading the paper."""

import numpy as np
import pandas as pd

from rsra_kernel.course.figures.primer import along_the_targets, note
from rsra_kernel.figures import style
from rsra_kernel.figures.style import COLOUR, GROUPS, INK, SIGN, Drawing, Target, styled
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC
from rsra_kernel.results.result import Result
from rsra_kernel.support.words import number, percent


@styled
def counted_and_earned(printed: Result, *, ax: Target = None) -> Drawing:
    """For an `as_printed` result with a risk limit: the left side of (21) beside the benefit."""
    assert printed.eta is not None
    table, gross = printed.scenarios, printed.sectors.gross_optimistic.sum()
    earned = table.benefit_optimistic
    counted = gross - table.probability * (gross - earned)
    chart, panel = style.one_panel(ax, 3.7)
    at = np.arange(len(table))
    bars = [
        panel.bar(at - 0.18, counted, 0.34, color=GROUPS[2], label="what the printed row counts"),
        panel.bar(at + 0.18, earned, 0.34, color=GROUPS[4], label="what the scenario earns"),
    ]
    for group in bars:
        panel.bar_label(group, fmt=number, padding=2)
    target = panel.axhline(printed.eta.high, color=INK, ls="--", lw=1, label="benefit target η")
    panel.axhline(0, color=INK, lw=0.6)
    style.name_ticks(panel, table.scenario)
    style.amount_axis(panel.yaxis, "Benefit", earned, printed.program.currency)
    panel.margins(y=0.12)
    chart.key([*bars, target])
    risk = printed.risk.set_index("bound").loc[OPTIMISTIC]
    return chart.headline(
        f"The printed row counts a risk of {percent(risk.counted)}; "
        f"the true risk is {percent(risk.reached)}",
        "Pairs of bars, one pair for each scenario, stand against the benefit target.",
    )


@styled
def tie(choices: pd.DataFrame, *, ax: Target = None) -> Drawing:
    """Columns f_plus and f_minus against the index, which runs over step 1's tied solutions."""
    chart, panel = style.one_panel(ax, 3.5)
    key = []
    for bound in BOUNDS:
        f, label = choices[style.F[bound]], f"f{SIGN[bound]}, {bound}"
        key += panel.plot(choices.index, f, "o-", lw=2, color=COLOUR[bound], label=label)
    panel.grid()
    panel.set_xlabel(str(choices.index.name))
    style.amount_axis(panel.yaxis, "Expected benefit", choices)
    chart.key(key)
    return chart.headline(
        f"Step 1 cannot tell these solutions apart, yet f⁻ runs from "
        f"{number(choices.f_minus.min())} to {number(choices.f_minus.max())}",
        "The optimistic line is flat, and the pessimistic line slopes.",
    )


@styled
def blind_step(two_step: Result, joint: Result, *, ax: Target = None) -> Drawing:
    """The poorest scenario's benefit against the one target, with each method's plan marked."""
    assert joint.eta is not None
    total, benefit = along_the_targets(joint)
    chart, panel = style.one_panel(ax, 4)
    key = []
    for bound in BOUNDS:
        key += panel.plot(total, benefit[bound].min(axis=1), color=COLOUR[bound], lw=2, label=bound)
    key.append(panel.axhline(joint.eta.low, color=INK, ls="--", lw=1, label="benefit target η"))
    poorest = []
    for result, offset, align in ((two_step, 8, "left"), (joint, -8, "right")):
        x, ends = result.plan.target.sum(), result.scenarios.min(numeric_only=True)
        poorest.append(ends[f"benefit_{PESSIMISTIC}"])
        panel.plot([x, x], [poorest[-1], ends[f"benefit_{OPTIMISTIC}"]], "o", color=INK, ms=5)
        panel.axvline(x, color=INK, lw=0.7, ls=":")
        label = f"{result.method}: {number(x, 3)}"
        note(panel, label, x, benefit[PESSIMISTIC].min(), (offset, 0), align)
    panel.grid(axis="y")
    style.amount_axis(panel.xaxis, "Target x", total)
    currency = joint.program.currency
    style.amount_axis(panel.yaxis, "Benefit in the poorest scenario", poorest, currency)
    chart.key(key)
    return chart.headline(
        f"On pessimistic figures step 1's plan falls to {number(poorest[0])}, "
        f"while the joint plan keeps {number(poorest[1])}",
        "Two peaked lines cross the benefit target at different plans.",
    )
