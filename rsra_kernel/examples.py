"""Two published problems in general form. Neither has intervals or a risk limit."""

import numpy as np

from rsra_kernel.model.general import IntervalProgram
from rsra_kernel.support.interval import Interval

__all__ = ["farmer", "water_allocation"]


def water_allocation() -> IntervalProgram:
    """Promise water to three users before the flow is known; pay for each unit not delivered.

    After Loucks, Stedinger and Haith, *Water Resource Systems Planning and Analysis* (1981), with
    the figures given in the course notes github.com/dustykat/ce-5333-systems-webroot. The
    published answer is 425, with targets (2, 3, 5). The users' names are ours.

    Returns
    -------
    IntervalProgram

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> rk.solve(water_allocation()).f_plus
    425.0
    """
    users, flows = ["town", "industry", "farms"], [4, 10, 17]
    deliveries = np.vstack([-np.ones(3), np.eye(3)])  # of target − shortage
    return IntervalProgram(
        x=Interval(np.zeros(3), np.array([2, 3, 5])),
        c=[100, 50, 30],
        e=[250, 75, 60],
        probabilities=[0.2, 0.6, 0.2],
        T=deliveries,
        W=-deliveries,
        w=[[-flow, 0, 0, 0] for flow in flows],
        x_names=users,
        y_names=[f"{user} shortage" for user in users],
        row_names=["flow", *(f"{user} delivery" for user in users)],
        scenario_names=["low", "medium", "high"],
        title="Water allocation",
    )


def farmer() -> IntervalProgram:
    """Plant 500 acres before the yield is known; then buy what feed is short and sell the rest.

    From Birge and Louveaux, *Introduction to Stochastic Programming*, with the figures given by
    mpi-sppy, StochasticPrograms.jl and MO-book. The published answer is 108,390, on 170 acres of
    wheat, 80 of corn and 250 of beets.

    Returns
    -------
    IntervalProgram

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> rk.solve(farmer()).plan.target.tolist()
    [170.0, 80.0, 250.0]
    """
    yields = np.array([2.5, 3, 20])  # tons an acre, in an average year
    trades = {  # the cost of a ton, then its effect on wheat, corn, beets and the beet quota
        "buy wheat": (238, [1, 0, 0, 0]),
        "buy corn": (210, [0, 1, 0, 0]),
        "sell wheat": (-170, [-1, 0, 0, 0]),
        "sell corn": (-150, [0, -1, 0, 0]),
        "sell beets": (-36, [0, 0, -1, -1]),
        "sell beets over quota": (-10, [0, 0, -1, 0]),
    }
    return IntervalProgram(
        x=Interval(np.zeros(3), np.full(3, 500)),
        c=[-150, -230, -260],
        e=[cost for cost, _ in trades.values()],
        probabilities=[1 / 3] * 3,
        T=[np.eye(4, 3) * yields * factor for factor in (1.2, 1, 0.8)],
        W=np.transpose([effect for _, effect in trades.values()]),
        w=[[200, 240, 0, -6000]] * 3,
        A=[[1, 1, 1]],
        b=[500],
        x_names=["wheat", "corn", "beets"],
        y_names=list(trades),
        row_names=["wheat feed", "corn feed", "beet harvest", "beet quota"],
        limit_names=["land"],
        scenario_names=["good", "average", "bad"],
        title="The farmer",
        currency="$",
    )
