"""An invented problem in general form whose scenarios have no order: several newsvendors."""

import numpy as np

import rsra_kernel as rk


def products(seed: int, count: int, scenarios: int) -> rk.IntervalProgram:
    """Order each product before its demand is known. What is left over is sold off at a loss."""
    rng = np.random.default_rng(seed)
    margin, loss = rng.uniform(4, 9, count), rng.uniform(9, 16, count)
    demand = rng.lognormal(np.log(100), 0.35, (scenarios, count))
    return rk.IntervalProgram(
        x=rk.Interval(0, np.full(count, 300)),
        c=rk.Interval(0.95 * margin, margin),
        e=rk.Interval(loss, 1.05 * loss),
        probabilities=np.full(scenarios, 1 / scenarios),
        T=-np.eye(count),  # left over − ordered ≥ −demand
        W=np.eye(count),
        w=-demand,
        A=np.ones((1, count)),
        b=[110 * count],
        title=f"Invented products {seed}",
    )
