"""A question that the methods put to an engine, and its answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from rsra_kernel.interval import Interval
from rsra_kernel.model.build import own_end
from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, Program
from rsra_kernel.solving.linear import typical_sizes

Term = tuple[str, str]
Goal = dict[Term, float]
"""A weighted sum to maximise, of ("f", bound), ("eta", bound), ("ties", bound) or PLAN_TIES."""
PLAN_TIES = ("ties", "plan")


@dataclass(frozen=True)
class Query:
    """Find the plan that is best by each of `goals` in turn, within the rows of `bounds`."""

    bounds: tuple[str, ...]
    goals: tuple[Goal, ...]
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    """η and ε, by bound. If η is among the goals, this is only the most that it may be."""
    linked: bool = False
    printed: bool = False
    at_least: float | None = None
    """What the first goal must reach."""

    @property
    def beat(self) -> list[float]:
        return [] if self.at_least is None else [self.at_least]

    @property
    def terms(self) -> set[Term]:
        """Everything that the goals name."""
        return {term for goal in self.goals for term in goal}

    def vectors(self, terms: dict[Term, np.ndarray]) -> list[np.ndarray]:
        """The goals over an engine's columns, given the vector of each term."""
        return [np.sum([w * terms[t] for t, w in goal.items()], axis=0) for goal in self.goals]

    def worse(self, program: Program, bounds: Sequence[str], switch: int) -> np.ndarray:
        """`Rules.worse`, for a switch for each of `bounds` and each scenario.

        Scenarios keep their order unless the printed p_h or the links distort the benefits.
        """
        worse = np.zeros((len(bounds), len(program.p)), dtype=bool)
        block, h = divmod(switch, len(program.p))
        worse[block, h] = True
        if not self.printed and (bounds[block] == OPTIMISTIC or not self.linked):
            worse[block] = program.submodel(bounds[block]).no_better_than(h)
        return worse.ravel()

    def eta_range(self, bound: str) -> tuple[float, float]:
        eta = self.limits[bound][0] if bound in self.limits else 0.0
        return -np.inf if ("eta", bound) in self.terms else eta, eta


@dataclass(frozen=True)
class Choice:
    """A plan, what the engine claims for each term of the goals, and its recourse if known."""

    x: np.ndarray
    claims: dict[Term, float]
    engine: str
    y: dict[str, np.ndarray] | None = None


def limits_for(
    eta: Interval | None, epsilon: Interval | None, bounds: tuple[str, ...] = BOUNDS
) -> dict[str, tuple[float, float]]:
    """The `limits` of a query."""
    if eta is None or epsilon is None:
        return {}
    return {bound: (own_end(eta, bound), own_end(epsilon, bound)) for bound in bounds}


@lru_cache(maxsize=4)
def sizes(program: Program) -> tuple[np.ndarray, np.ndarray, float]:
    """Typical sizes of x, of y and of a benefit."""
    blocks: list[list[Any]] = []
    rhs: list[Any] = []
    for sub in map(program.submodel, BOUNDS):
        money = [sparse.csr_array(abs(v)[None]) for v in (sub.c, abs(sub.e).mean(axis=0))]
        blocks += [[sub.A, None], [sum(map(abs, M)) / len(M) for M in (sub.T, sub.W)], money]
        rhs += [sub.b, np.median(abs(sub.w), axis=0), [0]]
    A = sparse.block_array(blocks, format="csr")
    high = np.append(program.x_high, np.full(len(program.recourse), np.inf))
    size = typical_sizes(A, np.concatenate(rhs), high)
    x, y = np.split(size, [len(program.x_high)])
    return x, y, float((A @ size)[-1]) or 1.0
