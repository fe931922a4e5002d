"""The typical magnitude of each variable, by which linear programs are scaled."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rsra_kernel.model.submodel import Submodel

MAX_BOUND_RATIO = 1e4
"""An upper bound serves as the magnitude unless it is this many times what constraints imply."""
DEFAULT_SIZE = 1e6
"""The magnitude assumed for a target that neither its bounds nor any constraint limits."""


class Sizes(NamedTuple):
    """Typical sizes, for scaling and for telling a small number from rounding error."""

    target: np.ndarray
    x: np.ndarray
    y: np.ndarray
    money: float


def typical_sizes(low: np.ndarray, high: np.ndarray, target_of: np.ndarray, sub: Submodel) -> Sizes:
    """Sizes that a 1e30 for "no limit", or a penalty of 1e12 for "never", does not distort."""
    T, W = (sparse.csr_array(sum(Ms[1:], Ms[0]) / len(Ms)) for Ms in (sub.T, sub.absolute.W))
    cap = np.where(sub.w < 0, -sub.w, np.inf).min(axis=0)
    need = np.maximum(sub.w, 0).max(axis=0)

    # Each constraint on a target implies a magnitude: its right-hand side over its coefficient.
    upper = np.minimum(_ratios(sub.A, sub.b, np.minimum), _ratios(-T, cap, np.minimum))
    lower = np.maximum(_ratios(-sub.A, -sub.b, np.maximum), _ratios(T, need, np.maximum))
    suggested = np.maximum(np.where(upper < high, upper, 0), np.maximum(low, lower))
    suggested[suggested == 0] = DEFAULT_SIZE
    x = np.where(high <= MAX_BOUND_RATIO * suggested, high, 10 * suggested)
    x[x == 0] = 1

    # A recourse variable makes up what the targets or the right-hand side put into a row.
    row = abs(T) @ x + need
    y = _ratios(W, np.where(row > 0, row, cap), np.minimum)
    y[np.isinf(y)] = 1

    target, earned = np.zeros((2, target_of.max() + 1))
    np.maximum.at(target, target_of, x)
    np.maximum.at(earned, target_of, abs(sub.c) * x)
    paid = abs(sub.e).max(axis=0) * y
    return Sizes(target, x, y, float(earned.sum() or min(paid[paid > 0], default=1.0)))


def _ratios(A: sparse.csr_array, side: np.ndarray, pick: np.ufunc) -> np.ndarray:
    """By column: the least or the greatest side ÷ entry, over the rows where both are positive."""
    entries = A.tocoo()
    usable = (entries.data > 0) & (side[entries.row] > 0)
    found = np.full(A.shape[1], np.inf if pick is np.minimum else 0.0)
    pick.at(found, entries.col[usable], side[entries.row[usable]] / entries.data[usable])
    return found
