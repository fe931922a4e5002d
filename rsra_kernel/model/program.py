"""What the methods need to know of a problem, be it a watershed or the general form."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.core.intervals import BOUNDS as BOUNDS
from rsra_kernel.core.intervals import OPTIMISTIC as OPTIMISTIC
from rsra_kernel.core.intervals import PESSIMISTIC as PESSIMISTIC
from rsra_kernel.core.intervals import own_end as own_end
from rsra_kernel.model.sizes import Sizes, typical_sizes
from rsra_kernel.model.submodel import Submodel
from rsra_kernel.support.errors import Problem

SLACK = 1e-8
"""A constraint or η counts as met to within this share of the sum of its terms' magnitudes."""


class Program(ABC):
    """An interval two-stage problem: its labels and its two submodels.

    A plan is a vector x. Each entry is a whole target or, where there are practices, the part of
    a target that takes one package of them.
    """

    title: str
    currency: str
    problem: Any
    """The case or the general program as the user gave it."""
    scenarios: list[str]
    p: np.ndarray
    targets: pd.DataFrame
    """A row for each target: sector, activity, zone, unit."""
    target_low: np.ndarray
    target_high: np.ndarray
    target_of: np.ndarray
    """By entry of x: its target."""
    x_low: np.ndarray
    x_high: np.ndarray
    recourse: pd.DataFrame
    """A row for each y: sector and activity; for a watershed zone and pollutant too."""
    limits: pd.DataFrame
    """A row for each leading row of A: limit, unit, and sign (−1 for "at least").

    Rows past these only keep packages within their ranges and shares.
    """
    rows: pd.DataFrame
    """A row for each leading row of T and W: limit, unit. Rows past these keep y within x."""
    target_keys: list[Any]
    recourse_keys: list[Any]
    """How Pyomo indexes the targets and y."""
    built = sparse.csr_array((0, 0))
    """A row for each whole practice: `built @ x` is the share that takes it, and must be 0 or 1."""
    complete_recourse = False
    """Whether every plan is known to have a feasible recourse, as a watershed's has."""

    def __init__(self) -> None:
        self._submodels: dict[str, Submodel] = {}

    def submodel(self, bound: str) -> Submodel:
        """The numbers of one bound."""
        if bound not in self._submodels:
            self._submodels[bound] = self._submodel(bound)
        return self._submodels[bound]

    @abstractmethod
    def _submodel(self, bound: str) -> Submodel: ...

    @abstractmethod
    def link_signs(self) -> np.ndarray:
        """By scenario and y: 1 for a cost, −1 for a gain, 0 for neither."""

    @abstractmethod
    def cell_of_x(self, n: int) -> Problem:
        """Where the user gave the benefit of x[n]."""

    @abstractmethod
    def cell_of_y(self, n: int) -> Problem:
        """Where the user gave the penalty of y[n]."""

    @cached_property
    def sizes(self) -> Sizes:
        """Typical sizes of x, of y and of a benefit."""
        return typical_sizes(self.x_low, self.x_high, self.target_of, self.submodel(PESSIMISTIC))

    def benefit_range(self, bound: str) -> tuple[float, float]:
        """Limits that no scenario's benefit can pass, for the big-M."""
        return -np.inf, np.inf

    @property
    def limit_keys(self) -> list[str]:
        """The names in `limits` as the tables have them, whatever the zones' labels."""
        return self.limits.limit.tolist()

    @cached_property
    def penalised(self) -> dict[str, bool]:
        """By bound: whether the recourse counts in the benefit. In a cost study it does not."""
        return {bound: bool(self.submodel(bound).e.any()) for bound in BOUNDS}

    @cached_property
    def one_submodel(self) -> bool:
        """Whether the two submodels are the same, as they are where no figure is an interval."""
        one, other = map(self.submodel, BOUNDS)
        if not all(np.array_equal(getattr(one, v), getattr(other, v)) for v in "cbew"):
            return False
        ours, theirs = ([sub.A, *sub.T, *sub.W] for sub in (one, other))
        return len(ours) == len(theirs) and not any(
            (a != b).nnz for a, b in zip(ours, theirs, strict=True)
        )

    def load_and_allowance(self, bound: str, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By scenario and allowance: the whole load of plan x, and its limit."""
        raise NotImplementedError("A general program has no allowances.")

    def can_exceed(self, bound: str) -> np.ndarray:
        """By scenario and allowance: False where no plan's load can be over it."""
        return np.ones((len(self.p), len(self.rows)), dtype=bool)

    def partly_built(self, x: np.ndarray) -> np.ndarray:
        """The whole practices that plan x takes in part."""
        return np.empty(0, dtype=int)

    def x_bounds_holding(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The bounds on a plan that builds the same whole practices as plan x."""
        if not self.built.shape[0]:
            return self.x_low, self.x_high
        chosen, includes = (self.built @ x > 0.5).astype(float), self.built.sign()
        # A package may be used if it has all that are chosen for its target, and none that are not.
        count, others = chosen @ includes, (1 - chosen) @ includes
        needed = pd.Series(count).groupby(self.target_of).transform("max").to_numpy()
        return self.x_low, np.where((count == needed) & (others == 0), self.x_high, 0)

    def totals(self, x: np.ndarray) -> np.ndarray:
        """The targets of plan x."""
        return np.bincount(self.target_of, x, len(self.targets))

    @cached_property
    def plan_weights(self) -> np.ndarray:
        """The last tie-break on plans: the least `plan_weights @ x` wins."""
        width = (self.target_high - self.target_low)[self.target_of]
        width = np.where(width > 0, np.minimum(width, 1e4 * self.sizes.x), np.inf)
        return name_weights(self.target_keys)[self.target_of] / width


def name_weights(names: Iterable[Any]) -> np.ndarray:
    """Weights from 1 up to 2 that rise in the order of the names, whatever order they come in.

    The steps are uneven, so that no two different ways of sharing a total weigh the same.
    """
    names = list(names)
    rank = np.empty(len(names))
    rank[sorted(range(len(names)), key=names.__getitem__)] = np.arange(len(names))
    return 1 + (rank + np.sin(rank**2) / np.pi) / max(len(names), 1)
