"""Branch and bound on z: which scenarios are let off the target.

At z = 0 the risk row reads benefit ≥ η, and at z = 1 it says nothing. So each node of the search
is a linear program with some risk rows switched on, and no big-M is needed. Unlike a solver's MIP
search, it compares whole lists of goals, which the tie-breaks call for, and it has no gap or
integrality tolerance for a large M to slip through.

A switch is one z: one scenario of one submodel.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from rsra_kernel.solving.linear import compare
from rsra_kernel.solving.solvers import OutOfTime

CHANCE = 1e-9
"""Probabilities closer than this are equal, so that 0.1 + 0.2 fits within 0.3."""


@dataclass(frozen=True)
class Point:
    """The best solution at a node."""

    values: np.ndarray
    shortfall: np.ndarray
    """By switch: how far the benefit is below η. Positive only for a real miss."""
    overshoot: np.ndarray | None = None
    """By switch: whether it would break a row that z = 1 brings in, as the printed (22) does."""


@dataclass(frozen=True)
class Rules:
    """What the z must satisfy among themselves."""

    weights: np.ndarray
    allowed: np.ndarray
    """`weights @ z ≤ allowed`: the budget of each risk limit."""
    worse: Callable[[int], np.ndarray]
    """The switches that miss whenever the given one does."""
    links: np.ndarray = field(default_factory=lambda: np.empty((2, 0), dtype=int))
    """Pairs (columns) with z[second] ≥ z[first]."""

    def counted(self, missed: np.ndarray) -> np.ndarray:
        z = missed.copy()
        z[self.links[1]] |= z[self.links[0]]
        return z

    def overspent(self, z: np.ndarray) -> np.ndarray:
        return np.flatnonzero(self.weights @ z > self.allowed + CHANCE)


Relax = Callable[[np.ndarray, np.ndarray, Sequence[float]], Point | None]
"""Given the switches fixed at 0, those fixed at 1 and a score to beat: the node's best point."""


Answer = TypeVar("Answer")


def search(
    relax: Relax,
    rules: Rules,
    goals: Sequence[np.ndarray],
    beat: Sequence[float],
    finish: Callable[[Point], Answer],
) -> Answer | None:
    """`finish` of the point with the best `goals` that obeys `rules` and reaches `beat`."""
    nothing = np.zeros(rules.weights.shape[1], dtype=bool)
    stack: list[tuple[np.ndarray, np.ndarray, Point | None]] = [(nothing, nothing, None)]
    best = None
    while stack:
        met, missed, point = stack.pop()
        try:
            point = point or relax(met, missed, beat)
        except OutOfTime as stop:
            stop.best = None if best is None else finish(best)
            raise
        if point is None:
            continue
        leads = (compare(goal, point.values, old) for goal, old in zip(goals, beat, strict=False))
        lead = next(filter(None, leads), 0)
        if lead < 0 or (lead == 0 and best is not None):
            continue
        if not (switches := _undecided(point, met, missed, rules)):
            best, beat = point, [goal @ point.values[: len(goal)] for goal in goals]
            continue

        let_off = [rules.counted(missed | rules.worse(switch)) for switch in switches]
        forced = [len(rules.overspent(z)) > 0 or (z & met).any() for z in let_off]
        held = met.copy()
        if any(forced):  # These have only one branch, so they can all be held at once.
            held[np.compress(forced, switches)] = True
        else:
            # Letting a scenario off adds no row, so the point stands; except as printed.
            stack.append((met, let_off[0], point if point.overshoot is None else None))
            held[switches[0]] = True
        held[rules.links[0]] |= held[rules.links[1]]
        stack.append((held, missed, None))
    return None if best is None else finish(best)


def _undecided(point: Point, met: np.ndarray, missed: np.ndarray, rules: Rules) -> list[int]:
    """A switch to branch on for each overspent budget; none if the point obeys every rule.

    Let off the deepest misses first, and pick the one at which the budget runs out. When the
    scenarios are ordered this is the ε-quantile scenario, and letting it off with all that are
    worse overspends: one linear row does the whole job.
    """
    z = rules.counted(missed | ((point.shortfall > 0) & ~met))
    switches = []
    for budget in rules.overspent(z):
        weights, allowed = rules.weights[budget], rules.allowed[budget]
        open_ = np.flatnonzero(z & ~missed & (weights > 0))
        open_ = open_[np.argsort(-point.shortfall[open_], kind="stable")]
        spent = weights @ missed + np.cumsum(weights[open_])
        switches.append(int(open_[np.argmax(spent > allowed + CHANCE)]))
    if not switches and point.overshoot is not None:
        return np.flatnonzero(z & ~missed & point.overshoot)[:1].tolist()
    return switches
