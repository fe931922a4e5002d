"""Branch and bound on the indicators of the chance constraints: which scenarios may be missed.

An indicator is a binary variable for one scenario of one limit, such as z. At z = 0 the scenario's
constraint, benefit ≥ η, is enforced, and at z = 1 it is relaxed. So each node is a linear program
with the enforced constraints in it and the rest left out, and no big-M is needed. Unlike a solver's
own search, this one compares lexicographic objectives, which the rule for ties calls for, and it
has no integrality tolerance for a large M to slip through.

Say two years may be missed, and a node's plan misses a, b and c, by the most in a. One of the three
must be enforced. So the branches are: relax a and b, and enforce c; relax a, and enforce b; enforce
a. The search dives into the first, which gives an incumbent at once. It then goes on from the open
node with the best upper bound, so that the gap shrinks.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rsra_kernel.model.limits import leeway
from rsra_kernel.solving.lp.linear import TIE, Score, compare
from rsra_kernel.solving.lp.session import OutOfTime
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.support.words import number

AT_ONCE = 4
"""Of the violated scenarios that cannot be relaxed, this many are enforced in one step."""


@dataclass(frozen=True)
class Relaxation:
    """The optimum of a node's LP, which may violate scenarios that are still open."""

    answer: Any
    scores: Sequence[Score]
    violation: np.ndarray
    """By indicator: how far its constraint is violated. Positive only beyond rounding."""
    violates_if_relaxed: np.ndarray | bool = False
    """By indicator: True where z = 1 would violate the printed constraint (22)."""
    indicators: np.ndarray | float = 0.0
    """The indicators' values in the node's LP; 0 for those that it leaves out."""
    unproven: float | None = None
    """If time ran out before it was proven to be the node's best: the node's upper bound."""


class Node(NamedTuple):
    """The indicators that are fixed at 0 (enforced) and at 1 (relaxed). The rest are open."""

    enforced: np.ndarray
    relaxed: np.ndarray
    upper_bound: float = np.inf
    """The parent's LP bound on the first objective."""
    point: Relaxation | None = None
    """The node's optimum, if it is known without a solve."""
    warm_start: Relaxation | None = None
    """The parent's optimum."""


@dataclass(frozen=True)
class IndicatorRules:
    """The constraints among the indicators themselves, and what is known of them in advance."""

    weights: np.ndarray
    allowed: Sequence[float]
    """`weights @ z ≤ allowed`: the budget of each limit."""
    dominated: Callable[[int], np.ndarray]
    """Given an indicator: those whose scenarios are violated whenever its own is."""
    links: np.ndarray = field(default_factory=lambda: np.empty((2, 0), dtype=int))
    """Pairs (columns) with z[second] ≥ z[first]."""
    always_violated: np.ndarray | bool = False
    """By indicator: True where no plan can meet the scenario's constraint."""
    two_sided: np.ndarray | bool = False
    """By indicator: whether relaxing it, as well as enforcing it, restricts a node's LP."""

    def counted(self, missed: np.ndarray) -> np.ndarray:
        """`missed`, and all that the links then count as missed."""
        return _closure(missed, *self.links)

    def enforced(self, met: np.ndarray) -> np.ndarray:
        """`met`, and all that the links then require to be met."""
        return _closure(met, *self.links[::-1])

    @cached_property
    def _budgets(self) -> np.ndarray:
        return np.array([*map(leeway, self.allowed, self.weights)])

    def spare(self, z: np.ndarray) -> np.ndarray:
        """By budget: what is left of it. Negative if it is overspent."""
        return self._budgets - self.weights @ z

    def allow(self, enforced: np.ndarray, relaxed: np.ndarray) -> bool:
        """Whether the indicators can be fixed like this."""
        return not (enforced & relaxed).any() and bool((self.spare(relaxed) >= 0).all())

    def root(self) -> Node:
        nothing = np.zeros(self.weights.shape[1], dtype=bool)
        return Node(nothing, self.counted(nothing | self.always_violated))


def _closure(marked: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """`marked`, and all that it reaches along the arcs from `first` to `second`."""
    marked = marked.copy()
    while (new := marked[first] & ~marked[second]).any():
        marked[second[new]] = True
    return marked


class KnownBounds:
    """The LP bounds of the nodes solved so far. A node that fixes more can do no better."""

    def __init__(self, rules: IndicatorRules) -> None:
        self.rules, self.worth = rules, np.empty(0)
        self.enforced = self.relaxed = np.empty((0, rules.weights.shape[1]), dtype=bool)

    def note(self, node: Node, point: Relaxation | None) -> None:
        if node.point is None:
            score = Score(-np.inf, 0) if point is None else point.scores[0]
            self.enforced = np.vstack([self.enforced, node.enforced])
            self.relaxed = np.vstack([self.relaxed, node.relaxed & self.rules.two_sided])
            self.worth = np.append(self.worth, score.value + TIE * score.turnover)

    def narrowed(self, node: Node, incumbent: Sequence[float]) -> Node | None:
        """The node, with what is not worth enforcing relaxed; None if it is pruned."""
        beaten = self.worth < (incumbent[0] if incumbent else -1e300)
        applies = beaten & ~(self.relaxed & ~node.relaxed).any(axis=1)
        lacking = self.enforced[applies] & ~node.enforced
        count = lacking.sum(axis=1)
        relaxed = self.rules.counted(node.relaxed | lacking[count == 1].any(axis=0))
        if (count == 0).any() or not self.rules.allow(node.enforced, relaxed):
            return None
        return node._replace(relaxed=relaxed)


Relax = Callable[[Node, Sequence[float]], Relaxation | None]
"""Given a node and the incumbent's scores: the node's optimum, or None if it is pruned."""


class SearchResult(NamedTuple):
    """The incumbent, and the leaves that hold every solution that ties with it."""

    best: Relaxation | None
    nodes: list[Node]


def search(
    relax: Relax,
    rules: IndicatorRules,
    solver: Solver,
    incumbent: Sequence[float] = (),
    roots: Sequence[Node] | None = None,
) -> SearchResult:
    """The best solution that obeys `rules`, and is at least as good as `incumbent`.

    On a time limit it raises `OutOfTime`, with the incumbent and the best upper bound.
    """
    waiting = [rules.root()] if roots is None else list(reversed(roots))
    found, known, diving = SearchResult(None, []), KnownBounds(rules), True
    while waiting:
        # Dive to a leaf for an incumbent, and then go on from the node with the best bound.
        bounds = [node.upper_bound for node in waiting]
        top = len(bounds) - 1 - int(np.argmax(bounds[::-1]))
        if found.best is not None:
            solver.news = f"within {number(max(bounds[top] - incumbent[0], 0), 2)} of the best"
        node, diving = known.narrowed(waiting.pop(-1 if diving else top), incumbent), False
        if node is None:
            continue
        try:
            solver.seconds_left()
            point = node.point or relax(node, incumbent)
        except OutOfTime as stop:
            stop.best, stop.upper_bound = found.best, bounds[top]
            raise
        known.note(node, point)
        if point is None:
            continue
        parent, lead = node, compare(point.scores, incumbent)
        node = Node(node.enforced, node.relaxed, point.scores[0].value, warm_start=point)
        if lead == 0 and found.best is not None:
            found.nodes.append(node)
        elif lead >= 0 and (branches := _branches(node, point, rules)):
            waiting, diving = waiting + branches, True
        elif lead >= 0:
            found, incumbent = SearchResult(point, [node]), [s.value for s in point.scores]
        if point.unproven is not None:
            own = min(point.unproven, parent.upper_bound)
            raise OutOfTime(found.best, max([own, *(other.upper_bound for other in waiting)]))
    return found


def _branches(node: Node, point: Relaxation, rules: IndicatorRules) -> list[Node] | None:
    """The node's children, the one to dive into last; None if `point` is feasible."""

    def enforcing(indicators: Any) -> Node:
        enforced = node.enforced.copy()
        enforced[indicators] = True
        return node._replace(enforced=rules.enforced(enforced))

    def relaxing(indicator: int) -> Node | None:
        z = rules.counted(node.relaxed | rules.dominated(indicator))
        if not rules.allow(node.enforced, z):
            return None
        # As a rule z = 1 adds no constraint, and the parent's solution is still the best.
        moves = fractional[indicator] or too_high[z].any()
        return node._replace(relaxed=z, point=None if moves else point)

    zero = np.zeros(len(node.relaxed))
    fractional = zero + np.minimum(point.indicators, 1 - point.indicators).round(6)
    too_high = zero + point.violates_if_relaxed > 0
    missed = rules.counted(node.relaxed | ((point.violation > 0) & ~node.enforced))
    deepest_first = np.argsort(-point.violation, kind="stable")
    open_ = deepest_first[(missed & ~node.relaxed)[deepest_first]]
    forced: list[int] = []
    spare, choices = rules.spare(node.relaxed), []
    for budget in np.flatnonzero(rules.spare(missed) < 0):
        own = open_[rules.weights[budget, open_] > 0]
        # If the scenarios are ordered, the one at which the budget runs out cannot be relaxed, for
        # all that it dominates would go with it. Enforcing it then settles the whole limit.
        last = int(np.argmax(np.cumsum(rules.weights[budget, own]) > spare[budget]))
        for indicator in own[last : last + AT_ONCE]:
            # Enforcing a scenario implies all that dominate it.
            if relaxing(indicator) is None and not rules.dominated(indicator)[forced].any():
                forced.append(indicator)
        choices.append(own[np.argmax(fractional[own] * np.nan_to_num(point.violation[own]))])
    if forced:
        return [enforcing(forced)]
    choices = choices or list(open_[too_high[open_]])
    if not choices:
        return None
    # The last budget is a pessimistic one if there is one, and enforcing it often meets the rest.
    return [enforcing(choices[-1]), *filter(None, [relaxing(choices[-1])])]
