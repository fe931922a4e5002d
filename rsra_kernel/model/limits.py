"""The kinds of limit on a plan: what each asks, and how to tell whether a plan meets it.

Each has its Pyomo rows in `build`, and its rows for the fast engine in `solving.fast`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from rsra_kernel.choices import MEASURES, Level, as_reliability, one_of, risk_limit
from rsra_kernel.interval import Interval
from rsra_kernel.model.performance import SLACK, Performance
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, Program, own_end
from rsra_kernel.model.watershed import Watershed

CHANCE = 1e-9
"""Probabilities closer than this are equal, so that 0.1 + 0.2 fits within 0.3."""


def leeway(allowed: float, p: ArrayLike = 1.0) -> float:
    """The most probability that fits within `allowed`. No scenario of `p` slips in as rounding."""
    p = np.asarray(p)
    return allowed + min(CHANCE, p[p > 0].min(initial=1) / 2)


def fits(risk: float, allowed: float, p: ArrayLike = 1.0) -> bool:
    return bool(risk <= leeway(allowed, p))


def quantile(benefit: np.ndarray, p: np.ndarray, epsilon: float) -> float:
    """The highest η whose risk is at most ε."""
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
    switch: ClassVar[str] = ""
    """The name of its binary variable in the Pyomo model, if it has one."""
    forces_recourse: ClassVar[bool] = False
    """Whether a plan may have to pay more than its least penalty to meet it."""

    @abstractmethod
    def met(self, plan: Performance, linked: Iterable["Limit"] = ()) -> bool:
        """Whether `plan` meets it. `linked` are the limits of step 1, if this is step 2."""

    @property
    @abstractmethod
    def allowed(self) -> float:
        """The share of years that it lets off. The higher, the easier the limit."""

    @abstractmethod
    def allowing(self, share: float) -> "Limit":
        """The same limit with that share instead."""

    @abstractmethod
    def needed(self, plan: Performance, linked: Iterable["Limit"] = ()) -> float:
        """The least share at which `plan` would meet it; +∞ if none would do."""


class ChanceConstraint(Limit):
    """A limit on the chance of a miss. The search decides which scenarios are let off."""

    @abstractmethod
    def depth(self, plan: Performance) -> np.ndarray:
        """By scenario: how badly it misses. Positive only for a real miss."""

    def height(self, plan: Performance) -> np.ndarray:
        """By scenario: whether it could not be counted as a miss, even if it had to be."""
        return np.zeros(len(plan.program.p), dtype=bool)

    def worse(self, program: Program, h: int) -> np.ndarray:
        """The scenarios that miss whenever scenario h does."""
        return program.submodel(self.bound).no_better_than(h)

    def hopeless(self, program: Program) -> np.ndarray:
        """The scenarios that are plainly missed by every plan."""
        return np.zeros(len(program.p), dtype=bool)

    def follows(self, other: Limit) -> bool:
        """Whether, in step 2, a miss of `other` counts as a miss of this."""
        return False

    def misses(self, plan: Performance, linked: Iterable[Limit] = ()) -> np.ndarray:
        """By scenario: whether it counts as a miss."""
        missed = self.depth(plan) > 0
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
    """The paper's limit: the chance of a benefit below η is at most ε."""

    switch = "z"

    def depth(self, plan: Performance) -> np.ndarray:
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
    """(21) with p_h on the penalty, and (22), by which a scenario that is let off must miss."""

    forces_recourse = True

    def depth(self, plan: Performance) -> np.ndarray:
        return self.eta - self._counted(plan) - plan.slack(self.bound)

    def height(self, plan: Performance) -> np.ndarray:
        return self._counted(plan) > self.eta + plan.slack(self.bound)

    def worse(self, program: Program, h: int) -> np.ndarray:
        return np.arange(len(program.p)) == h  # p_h upsets any order among the scenarios

    def _counted(self, plan: Performance) -> np.ndarray:
        penalty = plan.penalties(self.bound)
        return plan.gross(self.bound) - np.where(np.isinf(penalty), 1, plan.program.p) * penalty


@dataclass(frozen=True)
class Cvar(Risk):
    """The mean benefit of the poorest ε share of years is at least η."""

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
    """The chance that the whole load is within every allowance is at least `share`."""

    share: float
    name = "reliability"
    switch = "over"

    @property
    def allowed(self) -> float:
        return 1 - self.share

    def allowing(self, share: float) -> Limit:
        return replace(self, share=1 - share)

    def depth(self, plan: Performance) -> np.ndarray:
        return plan.overload(self.bound).sum(axis=1)

    def hopeless(self, program: Program) -> np.ndarray:
        assert isinstance(program, Watershed)
        pollution, (least, _) = program.pollution(self.bound), program.source_range(self.bound)
        return (pollution.counted(least) * (1 - SLACK) > pollution.allowance).any(axis=1)

    def reached(self, plan: Performance) -> float:
        """The chance that `plan` is within every allowance."""
        return float(plan.program.p @ ~self.misses(plan))


# TRANSITIONAL: all below this line
RISKS: dict[str, type[Risk]] = {"chance": Chance, "cvar": Cvar}
"""The kind of risk limit that each `measure` names."""


@dataclass(frozen=True)
class Promises:
    """What a optimiser promises the economy and the river, with both ends of each interval."""

    eta: Interval | None = None
    epsilon: Interval | None = None
    reliability: Interval | None = None
    measure: str = "chance"

    @staticmethod
    def read(eta: Level, epsilon: Level, reliability: Level, measure: str | None) -> "Promises":
        """From the values or the text that a user gives."""
        share = None if reliability is None else as_reliability(reliability)
        measure = one_of("measure", "chance" if measure is None else measure, MEASURES)
        eta, epsilon = risk_limit(eta, epsilon, share)
        return Promises(eta, epsilon, share, measure)

    def check(self, program: Program) -> None:
        """Refuse a promise that this kind of problem cannot make."""
        if self.reliability is not None and not isinstance(program, Watershed):
            raise ValueError(
                "reliability: it is the chance that a watershed's loads are within their "
                "allowances, and a general program has neither."
            )

    def limits(self, bounds: Iterable[str] = BOUNDS) -> tuple[Limit, ...]:
        """A limit for each promise on each of `bounds`."""
        limits: list[Limit] = []
        for bound in bounds:
            if self.eta is not None and self.epsilon is not None:
                ends = own_end(self.eta, bound), own_end(self.epsilon, bound)
                limits.append(RISKS[self.measure](bound, *ends))
            if self.reliability is not None:
                limits.append(Reliability(bound, own_end(self.reliability, bound)))
        return tuple(limits)
