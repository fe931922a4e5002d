"""The primer's pictures, one for each idea, drawn for a water allocation."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from rsra_kernel.figures import style
from rsra_kernel.figures.style import COLOUR, GREY, GROUPS, INK, PALE, SIGN, Drawing, Target, styled
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.result import Result
from rsra_kernel.solving.optimiser import Optimiser
from rsra_kernel.support.words import number


@styled
def flaw_of_averages(
    grid: Sequence[float],
    benefits: Sequence[float],
    flows: Sequence[float],
    probabilities: Sequence[float],
    *,
    ax: Target = None,
) -> Drawing:
    """One plan's `benefits` over a `grid` of flows: the mean benefit against that at mean flow."""
    earned, mean_flow = np.interp(flows, grid, benefits), np.dot(probabilities, flows)
    hoped, expected = np.interp(mean_flow, grid, benefits), np.dot(probabilities, earned)
    chart, panel = style.one_panel(ax, 3.8)
    panel.plot(grid, benefits, color=GREY, lw=2)
    panel.scatter(flows, earned, 500 * np.array(probabilities), color=GROUPS[1], zorder=3)
    panel.plot([mean_flow] * 2, [hoped, expected], "D:", color=INK, ms=5, zorder=4)
    note(panel, f"benefit at the mean flow: {number(hoped)}", mean_flow, hoped, (0, 16), "center")
    note(panel, f"mean benefit: {number(expected)}", mean_flow, expected, (8, -2))
    panel.margins(y=0.16)
    panel.grid()
    panel.set(xlabel="Flow", ylabel="Benefit")
    label = "a scenario; the larger the dot, the likelier"
    chart.key([style.swatch(label, GROUPS[1], "o", ms=9)])
    return chart.headline(
        f"The mean flow overstates the mean benefit by {number(hoped - expected)}",
        "A curve of benefit against flow rises and then goes flat. Dots mark the scenarios.",
    )


@styled
def deliveries(result: Result, *, ax: Target = None) -> Drawing:
    """Each promise split into water delivered and shortage, for a problem with one y for each x."""
    plan, scenarios = result.plan, result.scenarios
    short = result.excess.excess_optimistic.to_numpy().reshape(len(scenarios), len(plan))
    chart, axes = style.panel_row(ax, 2.9, len(scenarios), sharex=True, sharey=True)
    for panel, year, missing in zip(axes, scenarios.itertuples(), short, strict=True):
        given = plan.target - missing
        key = [
            panel.barh(plan.activity, given, color=GROUPS[1], label="delivered"),
            panel.barh(plan.activity, missing, left=given, fc=PALE, hatch="///", label="shortage"),
        ]
        panel.set_title(f"{year.scenario}: benefit {number(year.benefit_optimistic)}")
        panel.set_xlabel("Water")
    axes[0].invert_yaxis()
    chart.key(key)
    return chart.headline(
        "The promises are the same in every scenario; only the shortages differ",
        "A panel for each scenario splits each user's promise into delivery and shortage.",
    )


@styled
def promises(result: Result, *, ax: Target = None) -> Drawing:
    """Benefit in each scenario as the promises grow, with the result's plan and any η marked."""
    assert result.f_plus is not None
    total, benefit = along_the_targets(result)
    program, benefits = result.program, benefit[OPTIMISTIC]
    chart, panel = _promise_panel(ax, result)
    key = panel.plot(total, benefits, color=GREY, lw=1, label="one scenario")[:1]
    key += panel.plot(total, benefits @ program.p, color=INK, lw=2.6, label="expected benefit")
    for end in np.unique(benefits[-1]):
        names = np.array(program.scenarios)[benefits[-1] == end]
        note(panel, ", ".join(names), total[-1], end, (5, 0))
    chosen = result.plan.target.sum()
    key += panel.plot(chosen, result.f_plus, "o", color=INK, ms=9, label="the best plan")
    title = f"Expected benefit is highest at a total promise of {number(chosen)}"
    if result.eta is not None:
        line = panel.axhline(result.eta.high, color=GROUPS[3], ls="--", label="benefit target η")
        key.append(line)
        panel.vlines(chosen, result.scenarios.benefit_optimistic.min(), result.f_plus, INK, ":")
        title = f"The risk limit stops the promises at {number(chosen)}"
    chart.key(key)
    return chart.headline(title, "Lines give each scenario's benefit as more water is promised.")


@styled
def promises_with_intervals(result: Result, *, ax: Target = None) -> Drawing:
    """Expected benefit on both bounds as the promises grow, with the result's plan marked."""
    total, benefit = along_the_targets(result)
    expected = {bound: benefit[bound] @ result.program.p for bound in BOUNDS}
    chart, panel = _promise_panel(ax, result)
    key, chosen = [], result.plan.target.sum()
    panel.fill_between(total, *expected.values(), color=style.BAND, alpha=0.3, lw=0)
    for bound, f in ((OPTIMISTIC, result.f_plus), (PESSIMISTIC, result.f_minus)):
        key += panel.plot(total, expected[bound], color=COLOUR[bound], lw=2.4, label=bound)
        if f is not None:
            panel.plot(chosen, f, "o", color=COLOUR[bound], ms=9)
            note(panel, f"f{SIGN[bound]} = {number(f)}", chosen, f, (9, 0))
    panel.set_ylabel("Expected benefit")
    chart.key(key)
    return chart.headline(
        "With intervals, every plan has a range of expected benefit",
        "Two lines, optimistic and pessimistic, draw apart as more water is promised.",
    )


def along_the_targets(result: Result) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Raise each target in turn across its range: the totals, and by bound what each earns."""
    program = result.program
    optimiser, width = Optimiser(program, result.solver), program.x_high - program.x_low
    added = np.linspace(0, width.sum(), 21)[:, None] - (width.cumsum() - width)
    plans = program.x_low + np.clip(added, 0, width)
    tables = [evaluated(optimiser, x) for x in plans]
    return plans.sum(axis=1), {b: np.array([t.benefits(b) for t in tables]) for b in BOUNDS}


def note(
    ax: Axes, text: str, x: float, y: float, offset: tuple[int, int], align: str = "left"
) -> None:
    """A label beside a point."""
    ax.annotate(text, (x, y), offset, textcoords="offset points", ha=align, va="center")


def _promise_panel(where: Target, result: Result) -> tuple[Drawing, Axes]:
    """A chart and its Axes, with each user's stretch of the total named along the bottom."""
    chart, ax = style.one_panel(where, 4)
    table = result.targets
    edges = table.low.sum() + np.append(0, (table.high - table.low).cumsum())
    for name, left, right in zip(table.activity, edges, edges[1:], strict=False):
        ax.axvline(right, color=PALE, zorder=0)
        note(ax, style.short(name), (left + right) / 2, 0, (0, 0), "center")
    ax.set(xlabel="Total promised, one user after another", ylabel="Benefit")
    ax.grid(axis="y")
    return chart, ax
