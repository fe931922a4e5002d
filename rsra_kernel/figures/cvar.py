"""The chance limit beside the limit on CVaR."""

import numpy as np

from rsra_kernel.figures import style
from rsra_kernel.figures.risk import finite_benefits, risk_at
from rsra_kernel.figures.style import COLOUR, GROUPS, INK, SIGN, Drawing, Target, styled
from rsra_kernel.model.limits import tail_mean
from rsra_kernel.model.program import own_end
from rsra_kernel.results.result import Result
from rsra_kernel.results.tables import LOW_TO_HIGH
from rsra_kernel.words import money, percent, sentence

LOOK = {"chance limit": (GROUPS[3], 2.8), "limit on CVaR": (GROUPS[5], 1.7)}
"""The first line is the wider, so that both show where they coincide."""


@styled
def two_measures(chance: Result, cvar: Result, *, ax: Target = None) -> Drawing:
    """The risk curves of two plans for one η and ε: under the chance limit, and under CVaR."""
    eta, epsilon, currency = chance.eta, chance.epsilon, chance.problem.currency
    if eta is None or epsilon is None:
        return style.blank("With no risk limit there are no measures of risk to compare", ax)
    if (chance.measure, cvar.measure, cvar.eta, cvar.epsilon) != ("chance", "cvar", eta, epsilon):
        raise ValueError("cvar: give two results for one η and ε, the second with measure='cvar'.")
    named = zip(LOOK, (chance, cvar), strict=True)
    plans = {name: result.scenarios for name, result in named if result.status == "optimal"}
    if not plans:
        return style.blank("There is no plan under either measure", ax)
    alike = eta.low == eta.high and epsilon.low == epsilon.high
    alike &= all(t.benefit_pessimistic.equals(t.benefit_optimistic) for t in plans.values())
    chart, bounds = style.canvas(ax, 4.4), LOW_TO_HIGH[: 1 if alike else 2]
    axes = chart.subplots(1, len(bounds), sharey=True, squeeze=False)[0]
    for panel, bound in zip(axes, bounds, strict=True):
        limit, key = (own_end(eta, bound), own_end(epsilon, bound)), []
        benefits = {name: table[f"benefit_{bound}"].to_numpy() for name, table in plans.items()}
        panel.set_xlim(reach := style.reach(np.concatenate([*benefits.values(), limit[:1]])))
        for name, table in plans.items():
            colour, width = LOOK[name]
            etas = np.unique(np.append(finite_benefits(table), reach))
            look = {"ds": "steps-pre", "color": colour, "lw": width, "label": name}
            key += panel.plot(etas, risk_at(table, bound, etas), **look)
            mean = tail_mean(benefits[name], table.probability.to_numpy(), limit[1])
            panel.plot(mean, -0.045, "^", color=colour, ms=4 + 2 * width)
        key += panel.plot(*limit, "o", ms=8, mfc="none", mec=INK, mew=1.5, label="limit (η, ε)")
        key += panel.plot([], [], "^", color=INK, label="mean of the poorest ε share")
        panel.axvline(limit[0], color=INK, lw=0.7, ls=":")
        panel.set_title("" if alike else f"{bound} figures", color=COLOUR[bound])
        panel.locator_params(axis="x", nbins=5)
        panel.grid()
        style.amount_axis(
            panel.xaxis, f"Benefit target η{SIGN[bound] * (not alike)}", reach, currency
        )
    style.chance_axis(axes[0].yaxis, "Chance of falling below η")
    chart.key(key)
    title = f"Only the {next(iter(plans))} has a plan"
    if len(plans) == 2:
        title = sentence("on pessimistic figures " * (not alike) + _depths(chance, cvar))
    return chart.headline(
        title,
        "Step curves give each plan's chance of falling below each benefit target.",
    )


def _depths(chance: Result, cvar: Result) -> str:
    assert chance.epsilon is not None
    share, p = chance.epsilon.low, chance.scenarios.probability.to_numpy()
    means = [
        tail_mean(r.scenarios.benefit_pessimistic.to_numpy(), p, share) for r in (chance, cvar)
    ]
    loose, tight = (money(mean, chance.problem.currency, 3) for mean in means)
    poorest = f"poorest {percent(share)} of years average" if share else "worst year earns"
    if loose == tight:
        return f"the {poorest} {loose} under either measure"
    return f"the {poorest} {loose} under the chance limit, and {tight} under CVaR"
