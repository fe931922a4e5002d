"""What the methods need to know of a problem, be it a watershed or the general form."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

OPTIMISTIC, PESSIMISTIC = "optimistic", "pessimistic"
BOUNDS = (OPTIMISTIC, PESSIMISTIC)


@dataclass(frozen=True, eq=False)
class Submodel:
    """One end of every interval: max c·x − Σ p_h e_h·y_h, A x ≤ b, T_h x + W_h y_h ≥ w_h, y ≥ 0.

    `e` and `w` have a row for each scenario. `T` and `W` hold a matrix for each scenario, or one
    that all share.
    """

    c: np.ndarray
    A: sparse.csr_array
    b: np.ndarray
    e: np.ndarray
    T: Sequence[sparse.csr_array]
    W: Sequence[sparse.csr_array]
    w: np.ndarray

    def benefits(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The benefit in each scenario; −∞ where `y` is NaN because no recourse is feasible."""
        benefit = self.c @ x - (self.e * y).sum(axis=1)
        return np.where(np.isnan(benefit), -np.inf, benefit)

    def turnover(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The size of the sums behind each benefit, against which rounding error is judged."""
        return np.abs(self.c) @ x + np.nansum(np.abs(self.e) * y, axis=1)

    def Tx(self, x: np.ndarray, absolute: bool = False) -> np.ndarray:
        """T_h x, or |T_h| x, a row for each scenario."""
        rows = [T @ x for T in (self.absolute.T if absolute else self.T)]
        return np.broadcast_to(rows, self.w.shape)

    def Wy(self, y: np.ndarray, absolute: bool = False) -> np.ndarray:
        """W_h y_h, or |W_h| y_h, a row for each scenario."""
        Ws = self.absolute.W if absolute else self.W
        if len(Ws) == 1:
            return (Ws[0] @ y.T).T
        return np.array([W @ y_h for W, y_h in zip(Ws, y, strict=True)])

    @cached_property
    def absolute(self) -> "Submodel":
        """The same with the magnitudes of A, T and W."""
        return replace(self, A=abs(self.A), T=[*map(abs, self.T)], W=[*map(abs, self.W)])

    def no_better_than(self, h: int) -> np.ndarray:
        """The scenarios whose best benefit is at most scenario h's, whatever the plan."""
        return (self._hardness >= self._hardness[h]).all(axis=1)

    @cached_property
    def _hardness(self) -> np.ndarray:
        """Each coefficient that varies by scenario, signed so that more is worse."""
        parts = [self.w, self.e]
        parts += [
            -np.array([M.toarray().ravel() for M in Ms]) for Ms in (self.T, self.W) if len(Ms) > 1
        ]
        return np.hstack([part[:, np.ptp(part, axis=0) > 0] for part in parts])


class Program(ABC):
    """An interval two-stage problem: its labels, its two submodels and its Pyomo rows.

    The four label tables line up with the arrays of a `Submodel`.
    """

    title: str
    currency: str
    scenarios: list[str]
    p: np.ndarray
    x_low: np.ndarray
    x_high: np.ndarray
    targets: pd.DataFrame
    """A row for each x: sector, activity, zone, unit."""
    recourse: pd.DataFrame
    """A row for each y: sector and activity; for a watershed zone and pollutant too."""
    limits: pd.DataFrame
    """A row for each row of A: limit, unit, and sign (−1 where the user wrote "at least")."""
    rows: pd.DataFrame
    """A row for each leading row of T and W: limit, unit. Rows past these are bookkeeping."""
    target_keys: list[Any]
    recourse_keys: list[Any]
    """How Pyomo indexes x and y."""

    def __init__(self) -> None:
        self._submodels: dict[tuple[str, bool], Submodel] = {}

    def submodel(self, bound: str, printed: bool = False) -> Submodel:
        """The numbers of one bound. `printed` picks ends as the paper prints them."""
        if (bound, printed) not in self._submodels:
            self._submodels[bound, printed] = self._submodel(bound, printed)
        return self._submodels[bound, printed]

    @abstractmethod
    def _submodel(self, bound: str, printed: bool) -> Submodel: ...

    @abstractmethod
    def build(self, m: Any, b: Any, bound: str, printed: bool) -> None:
        """Give block `b` of model `m` its `y`, `gross`, `penalty[h]` and constraints."""

    @abstractmethod
    def link_signs(self) -> np.ndarray:
        """By scenario and y: 1 for a cost, −1 for a gain, 0 for neither."""

    def benefit_range(self, bound: str, printed: bool) -> tuple[float, float]:
        """Limits that no scenario's benefit can pass, for the big-M."""
        return -np.inf, np.inf

    @property
    def target_weights(self) -> np.ndarray:
        """The last tie-break on plans: the least `target_weights @ x` wins."""
        width = self.x_high - self.x_low
        return name_weights(self.target_keys) / np.where(width > 0, width, np.inf)

    def recourse_weights(self, bound: str, printed: bool = False) -> np.ndarray:
        """The last tie-break on recourse: the least `recourse_weights @ y` wins."""
        return name_weights(self.recourse_keys)


def name_weights(names: Iterable[Any]) -> np.ndarray:
    """Weights from 1 up to 2 that rise in the order of the names, whatever order they come in.

    The steps are uneven, so that no two different ways of sharing a total weigh the same.
    """
    names = list(names)
    rank = np.empty(len(names))
    rank[sorted(range(len(names)), key=names.__getitem__)] = np.arange(len(names))
    return 1 + (rank + np.sin(rank**2) / np.pi) / max(len(names), 1)
