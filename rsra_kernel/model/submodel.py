"""One submodel's coefficients, as the arrays of a two-stage stochastic linear program."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse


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
    hardness: np.ndarray
    """By scenario: each coefficient that varies, signed so that more is worse. For dominance."""

    def matrices(self, h: int) -> tuple[sparse.csr_array, sparse.csr_array]:
        """T and W in scenario h."""
        return self.T[h % len(self.T)], self.W[h % len(self.W)]

    def stacked(self, scenarios: np.ndarray) -> tuple[sparse.csr_array, sparse.csr_array]:
        """These scenarios' T one above another, and their W down the diagonal."""
        Ts, Ws = zip(*map(self.matrices, scenarios), strict=True)
        return sparse.vstack(Ts, format="csr"), sparse.block_diag(Ws, format="csr")

    def Tx(self, x: np.ndarray) -> np.ndarray:
        """T_h x, a row for each scenario."""
        return np.broadcast_to([T @ x for T in self.T], self.w.shape)

    def Wy(self, y: np.ndarray) -> np.ndarray:
        """W_h y_h, a row for each scenario."""
        if len(self.W) == 1:
            return (self.W[0] @ y.T).T
        return np.array([W @ y_h for W, y_h in zip(self.W, y, strict=True)])

    @cached_property
    def absolute(self) -> "Submodel":
        """The submodel with the absolute values of A, T and W, for judging rounding error."""
        return replace(self, A=abs(self.A), T=[*map(abs, self.T)], W=[*map(abs, self.W)])

    def no_better_than(self, h: int) -> np.ndarray:
        """The scenarios that scenario h dominates: no plan earns more in them than in h."""
        return (self.hardness >= self.hardness[h]).all(axis=1)


def varying(*figures: np.ndarray) -> np.ndarray:
    """Side by side, the columns of `figures` that differ from one scenario to another."""
    parts = [part[:, (part != part[0]).any(axis=0)] for part in figures]
    return np.hstack([parts[0], *(part for part in parts[1:] if part.size)])
