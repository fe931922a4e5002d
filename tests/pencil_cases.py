"""The invented cases of chapters 9 and 10, whose answers those chapters work out by hand."""

from small import tables

import rsra_kernel as rk

SETTINGS = {"currency": "USD", "units": {"TN": "kg"}}


def farm():
    """10 km² that lose 1,000 kg each in the mean year, under a cap of 9,000 kg."""
    frames = tables(
        scenarios="scenario probability\n dry 0.4\n ordinary 0.3\n wet 0.2\n flood 0.1",
        activities="sector activity zone unit target benefit\n crops corn A km2 10 30000",
        discharge="activity zone pollutant rate\n corn A TN 1000",
        penalties="activity pollutant penalty\n corn TN 8",
        practices="practice activity cost TN_removal\n care corn 2000 0.2\n cover corn 10000 0.5",
    )
    years = frames["scenarios"][["scenario"]].assign(pollutant="TN")
    more = {
        "loading": years.assign(factor=[0.5, 1, 1.5, 2]),
        "allowances": years.assign(limit=9000),
    }
    return rk.make_case(frames | more, **SETTINGS)


def valley(**limits):
    """Three zones of 1,000 kg, of which 0.4, 0.8 and all reach the coast."""
    river = "hills lake 0.8\n lake coast 0.5\n plain coast 0.8"
    return network(river, {"hills": 300, "plain": 800, "coast": 500}, {"coast": 1650} | limits)


def network(river, costs, limits):
    """Each zone of `costs` discharges 1,000 kg from 10 km², and can halve it at its cost a km²."""
    frames = tables(
        scenarios="scenario probability\n mean 1",
        penalties="activity pollutant penalty\n farms TN 0",
        river=f"zone downstream passing\n{river}",
        practices="zone cost\n" + "\n".join(f"{zone} {cost}" for zone, cost in costs.items()),
        allowances="at limit\n" + "\n".join(f"{at} {limit}" for at, limit in limits.items()),
    )
    farms = frames["practices"][["zone"]].assign(activity="farms")
    frames |= {
        "activities": farms.assign(sector="crops", unit="km2", target=10, benefit=5000),
        "discharge": farms.assign(pollutant="TN", rate=100),
        "practices": frames["practices"].assign(activity="farms", practice="strip", TN_removal=0.5),
        "allowances": frames["allowances"].assign(pollutant="TN", scenario="mean"),
    }
    return rk.make_case(frames, **SETTINGS)
