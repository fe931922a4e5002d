"""A record of years, and the scenarios drawn from it."""

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from rsra_kernel.figures import style
from rsra_kernel.figures.style import GREY, GROUPS, INK, Drawing, Target, styled
from rsra_kernel.support.words import number


@styled
def water_years(
    volumes: pd.Series, scenarios: pd.DataFrame | None = None, *, ax: Target = None
) -> Drawing:
    """Draw the volume of each water year.

    Parameters
    ----------
    volumes : Series
        In m³, by water year.
    scenarios : DataFrame, optional
        Classes of year, with columns `scenario`, `low` and `high`, by which to colour the bars.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    chart, panel = style.one_panel(ax, 3.7)
    years = np.arange(volumes.index.min(), volumes.index.max() + 1)
    panel.bar(volumes.index - years[0], volumes, color=GREY)
    if scenarios is not None and len(scenarios) < min(len(volumes), len(GROUPS) + 1):
        key, colours = [], [GROUPS[n] for n in (2, 5, 4, 0, 1, 3, 6, 7)]
        for kind, colour in zip(scenarios.itertuples(), colours, strict=False):
            inside = volumes[volumes.between(kind.low, kind.high)]
            panel.bar(inside.index - years[0], inside, color=colour)
            key.append(Patch(color=colour, label=kind.scenario))
        chart.key(key)
    panel.grid(axis="y")
    style.name_ticks(panel, years)
    style.amount_axis(panel.yaxis, "Volume", volumes, "m³")
    panel.set_xlabel("Water year")
    return chart.headline(
        f"The river carried {number(volumes.min(), 3)} m³ in {volumes.idxmin()} and "
        f"{number(volumes.max(), 3)} m³ in {volumes.idxmax()}",
        "Bars give the volume of each complete water year.",
    )


@styled
def load_against_flow(
    volumes: pd.Series, loads: pd.Series, unit: str = "", *, ax: Target = None
) -> Drawing:
    """Draw yearly load against yearly volume, with the line on which they are proportional.

    Parameters
    ----------
    volumes : Series
        In m³, by water year.
    loads : Series
        By the same years.
    unit : str, optional
        Of the loads.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Chart
        With `ax`, the figure that holds it.
    """
    chart, panel = style.one_panel(ax, 4)
    reach = np.array([0, volumes.max() * 1.05])
    key = panel.plot(volumes, loads, "o", color=INK, ms=5, label="one year")
    slope = loads.sum() / volumes.sum()
    key += panel.plot(reach, slope * reach, color=GREY, lw=1, label="load in proportion to flow")
    for year in (volumes.idxmin(), volumes.idxmax()):
        place = volumes[year], loads[year]
        # The name goes on the side away from the line.
        above = loads[year] >= slope * volumes[year]
        offset, side = ((-6, 5), "right") if above else ((5, -12), "left")
        panel.annotate(str(year), place, offset, textcoords="offset points", ha=side)
    panel.grid()
    style.amount_axis(panel.xaxis, "Volume", volumes, "m³")
    style.amount_axis(panel.yaxis, "Load", loads, unit)
    chart.key(key)
    ratio = loads[volumes.idxmax()] / loads[volumes.idxmin()]
    return chart.headline(
        f"The wettest year carried {number(ratio, 2)} times the load of the driest",
        "Dots give each year's load against its volume.",
    )
