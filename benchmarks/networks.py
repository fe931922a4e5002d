"""Invented two-stage programs with no intervals, and the same as one LP for SciPy."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import rsra_kernel as rk


def depots(seed: int, places: int, scenarios: int) -> rk.IntervalProgram:
    """Stock each depot now. Then send the stock to the towns, or pay for unmet demand."""
    rng, each = np.random.default_rng(seed), np.eye(places)
    sent, received = np.repeat(each, places, axis=1), np.tile(each, places)
    return rk.IntervalProgram(
        x=rk.Interval(np.zeros(places), np.full(places, 80)),
        c=np.full(places, -4),
        e=np.append(rng.integers(1, 5, places**2), np.full(places, 25)),
        probabilities=np.full(scenarios, 1 / scenarios),
        T=np.vstack([each, 0 * each]),
        W=np.block([[-sent, 0 * each], [received, each]]),
        w=np.hstack([np.zeros((scenarios, places)), rng.integers(4, 32, (scenarios, places))]),
    )


def airline(seed: int, places: int, scenarios: int) -> rk.IntervalProgram:
    """Buy room on each leg now. Then route the freight between all places, or refuse it."""
    rng = np.random.default_rng(seed)
    legs = [(a, b) for a in range(places) for b in range(places) if a != b]
    routes = [[leg] for leg in legs]
    routes += [[(a, via), (via, b)] for a, b in legs for via in range(places) if via not in (a, b)]
    uses = np.array([[leg in route for route in routes] for leg in legs], float)
    serves = np.array([[leg == (r[0][0], r[-1][1]) for r in routes] for leg in legs], float)
    each, demand = np.eye(len(legs)), rng.gamma(2, 5, (scenarios, len(legs)))
    return rk.IntervalProgram(
        x=rk.Interval(np.zeros(len(legs)), np.full(len(legs), 100)),
        c=-rng.uniform(3, 9, len(legs)),
        e=np.append(uses.sum(axis=0), np.full(len(legs), 30)),
        probabilities=np.full(scenarios, 1 / scenarios),
        T=np.vstack([each, 0 * each]),
        W=np.block([[-uses, 0 * each], [serves, each]]),
        w=np.hstack([0 * demand, demand]),
    )


def in_scipy(program: rk.IntervalProgram) -> tuple[float, float]:
    """f⁻ and f⁺, which are equal, from the extensive form."""
    sub, count = program.submodel("optimistic"), len(program.p)
    T, W = sub.matrices(0)
    A = sparse.hstack([sparse.vstack([T] * count), sparse.kron(sparse.eye_array(count), W)])
    cost = np.append(-sub.c, program.p[:, None] * sub.e)
    bounds = [*zip(program.x_low, program.x_high, strict=True), *[(0, None)] * sub.e.size]
    f = -linprog(cost, -A, -sub.w.ravel(), bounds=bounds).fun
    return f, f
