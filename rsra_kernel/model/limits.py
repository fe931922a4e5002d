"""The limits on a plan: chance constraints and CVaR, and how to tell whether a plan meets each.

Their Pyomo constraints are in `rsra_kernel.core`, and their matrices in `solving.engines.matrix`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from rsra_kernel.core.intervals import OPTIMISTIC
from rsra_kernel.model.performance import SLACK, Performance
from rsra_kernel.model.program import Program
from rsra_kernel.model.watershed import Watershed

CHANCE = 1e-9
"""Probabilities closer than this are equal, so that 0.1 + 0.2 fits within 0.3."""


def leeway(allowed: float, p: ArrayLike = 1.0) -> float:
    """`allowed` with a tolerance for rounding, which is less than any probability in `p`."""
    p = np.asarray(p)
    return allowed + min(CHANCE, p[p > 0].min(initial=1) / 2)


def fits(risk: float, allowed: float, p: ArrayLike = 1.0) -> bool:
    """Whether `risk` is at most `allowed`, to within rounding."""
    return bool(risk <= leeway(allowed, p))


def quantile(benefit: np.ndarray, p: np.ndarray, epsilon: float) -> float:
    """The value at risk: the highest η that is missed with a probability of at most ε."""
    order = np.argsort(benefit, kind="stable")
    beyond = np.cumsum(p[order]) > leeway(epsilon, p)
    return float(benefit[order][beyond][0]) if beyond.any() else np.inf


def tail(benefit: np.ndarray, p: np.ndarray, epsilon: float) -> np.ndarray:
    """Weights that sum to 1 on the poorest ε share of years. The last year in counts in part."""
    order = np.argsort(benefit, kind="stable")
    share = epsilon or p[p > 0].min()  # at ε = 0, the worst year that can happen
    inside = np.empty(len(p))
    inside[order] = np.clip(share - (np.cumsum(p[order]) - p[order]), 0, p[order])
    inside[inside < 1e-12 * share] = 0
    return inside / inside.sum()


def tail_mean(benefit: np.ndarray, p: np.ndarray, epsilon: float) -> float:
    """The CVaR: the mean benefit of the poorest ε share of years."""
    weights = tail(benefit, p, epsilon)
    return float(weights[weights > 0] @ benefit[weights > 0])


@dataclass(frozen=True)
class Limit(ABC):
    """Something that a plan must achieve on one bound's figures."""

    bound: str
    name: ClassVar[str]
    indicator: ClassVar[str] = ""
    """The name of its binary variable in the Pyomo model, if it has one."""
    forces_recourse: ClassVar[bool] = False
    """Whether a plan may have to pay more than its least penalty to meet it."""

    @abstractmethod
    def met(self, plan: Performance, linked: Iterable["Limit"] = ()) -> bool:
        """Whether `plan` meets it. `linked` are the limits of step 1, if this is step 2."""

    @property
    @abstractmethod
    def allowed(self) -> float:
        """The probability of a miss that it allows, or the tail of a CVaR. More is easier."""

    @abstractmethod
    def allowing(self, share: float) -> "Limit":
        """The same limit with that share instead."""

    @abstractmethod
    def needed(self, plan: Performance, linked: Iterable["Limit"] = ()) -> float:
        """The least share at which `plan` would meet it; +∞ if none would do."""


class ChanceConstraint(Limit):
    """A limit on the probability of a miss, with an indicator variable for each scenario."""

    @abstractmethod
    def violation(self, plan: Performance) -> np.ndarray:
        """By scenario: how far its constraint is violated. Positive only beyond rounding."""

    def violates_if_relaxed(self, plan: Performance) -> np.ndarray:
        """By scenario: True where z = 1 would violate the printed constraint (22)."""
        return np.zeros(len(plan.program.p), dtype=bool)

    def dominated(self, program: Program, h: int) -> np.ndarray:
        """The scenarios that h dominates: they are missed whenever it is."""
        return program.submodel(self.bound).no_better_than(h)

    def always_violated(self, program: Program) -> np.ndarray:
        """The scenarios that every plan misses, as far as the bounds on x show."""
        return np.zeros(len(program.p), dtype=bool)

    @property
    def two_sided(self) -> bool:
        """Whether z = 1, as well as z = 0, restricts a node's LP."""
        return self.forces_recourse

    def follows(self, other: Limit) -> bool:
        """Whether, in step 2, a miss of `other` counts as a miss of this."""
        return False

    def misses(self, plan: Performance, linked: Iterable[Limit] = ()) -> np.ndarray:
        """By scenario: whether it counts as a miss."""
        missed = self.violation(plan) > 0
        for other in filter(self.follows, linked):
            assert isinstance(other, ChanceConstraint)
            missed |= other.misses(plan)
        return missed

    def needed(self, plan: Performance, linked: Iterable[Limit] = ()) -> float:
        return float(plan.program.p @ self.misses(plan, linked))

    def met(self, plan: Performance, linked: Iterable[Limit] = ()) -> bool:
        return fits(self.needed(plan, linked), self.allowed, plan.program.p)


@dataclass(frozen=True)
class Risk(Limit):
    """A limit on poor years, in terms of a benefit target η and a share of years ε."""

    eta: float
    epsilon: float
    name = "risk limit"

    @property
    def allowed(self) -> float:
        return self.epsilon

    def allowing(self, share: float) -> Limit:
        return replace(self, epsilon=share)

    @abstractmethod
    def highest(self, plan: Performance, linked: Iterable[Limit] = ()) -> float:
        """The highest η at which `plan` would meet it."""


@dataclass(frozen=True)
class Chance(Risk, ChanceConstraint):
    """The paper's chance constraint: the probability of a benefit below η is at most ε."""

    indicator = "z"

    def violation(self, plan: Performance) -> np.ndarray:
        return self.eta - plan.benefits(self.bound) - plan.slack(self.bound)

    def follows(self, other: Limit) -> bool:  # (37)
        return isinstance(other, Chance) and other.bound == OPTIMISTIC != self.bound

    def highest(self, plan: Performance, linked: Iterable[Limit] = ()) -> float:
        benefit = plan.benefits(self.bound)
        for other in filter(self.follows, linked):
            assert isinstance(other, ChanceConstraint)
            benefit[other.misses(plan)] = -np.inf
        return quantile(benefit, plan.program.p, self.epsilon)


@dataclass(frozen=True)
class PrintedChance(Chance):
    """(21) with p_h on the penalty, and (22), by which a relaxed scenario must miss η."""

    forces_recourse = True

    def violation(self, plan: Performance) -> np.ndarray:
        return self.eta - self._counted(plan) - plan.slack(self.bound)

    def violates_if_relaxed(self, plan: Performance) -> np.ndarray:
        return self._counted(plan) > self.eta + plan.slack(self.bound)

    def dominated(self, program: Program, h: int) -> np.ndarray:
        return np.arange(len(program.p)) == h  # p_h upsets any order among the scenarios

    def _counted(self, plan: Performance) -> np.ndarray:
        penalty = plan.penalties(self.bound)
        return plan.gross(self.bound) - np.where(np.isinf(penalty), 1, plan.program.p) * penalty


@dataclass(frozen=True)
class Cvar(Risk):
    """The conditional value at risk, the mean of the poorest ε share of years, is at least η."""

    def highest(self, plan: Performance, linked: Iterable[Limit] = ()) -> float:
        return tail_mean(plan.benefits(self.bound), plan.program.p, self.epsilon)

    def met(self, plan: Performance, linked: Iterable[Limit] = ()) -> bool:
        weights = tail(plan.benefits(self.bound), plan.program.p, self.epsilon)
        return bool(self.highest(plan) >= self.eta - weights @ plan.slack(self.bound))

    def needed(self, plan: Performance, linked: Iterable[Limit] = ()) -> float:
        if self.allowing(0).met(plan):
            return 0.0
        if not self.allowing(1).met(plan):
            return np.inf
        # Take in years from the poorest up, until their surplus over η makes good the deficit.
        benefit, p = plan.benefits(self.bound), plan.program.p
        order = np.argsort(benefit, kind="stable")
        surplus = np.cumsum((p * (benefit - self.eta))[order])
        rising = slice(int(np.argmin(surplus)), None)
        return float(np.interp(0, surplus[rising], np.cumsum(p[order])[rising]))


@dataclass(frozen=True)
class Reliability(ChanceConstraint):
    """The joint chance constraint P(the whole load is within every allowance) ≥ `share`."""

    share: float
    tightened: bool = False
    """Whether a node's LP has its mixing inequalities: see `solving.engines.mixing`."""
    name = "reliability"
    indicator = "over"

    @property
    def allowed(self) -> float:
        return 1 - self.share

    def allowing(self, share: float) -> Limit:
        return replace(self, share=1 - share)

    def violation(self, plan: Performance) -> np.ndarray:
        return plan.overload(self.bound).sum(axis=1)

    def always_violated(self, program: Program) -> np.ndarray:
        if not isinstance(program, Watershed):
            return super().always_violated(program)
        pollution, (least, _) = program.pollution(self.bound), program.source_range(self.bound)
        return (pollution.counted(least) * (1 - SLACK) > pollution.allowance).any(axis=1)

    @property
    def two_sided(self) -> bool:
        return self.tightened

    def reached(self, plan: Performance) -> float:
        """The chance that `plan` is within every allowance."""
        return float(plan.program.p @ ~self.misses(plan))
