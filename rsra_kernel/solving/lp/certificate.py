"""Proof, in the user's units and without the solver, that a point solves a linear program."""

from dataclasses import dataclass

import numpy as np

from rsra_kernel.solving.lp.matrix import Matrix

FEASIBLE = 1e-9
"""A row may be broken by this share of the sums behind it."""
OPTIMAL = 1e-8
"""A better point may exist, by at most this share of the sums behind the objective."""
NOISE = 1e-11
"""A reduced cost below this share of the sums behind it is rounding error."""


@dataclass(frozen=True)
class Optimum:
    """What a solver claims."""

    values: np.ndarray
    duals: np.ndarray
    """By row."""
    fixed: tuple[np.ndarray, np.ndarray]
    """For the columns and for the rows: the value that each keeps in every optimum, else NaN."""
    resolution: float
    """The smallest change in the objective that the solver could see."""


def proven(
    A: Matrix,
    cost: np.ndarray,
    columns: np.ndarray,
    rows: np.ndarray,
    size: np.ndarray,
    claim: Optimum,
) -> bool:
    """Whether the claimed values meet every row, and the duals show that none do better.

    For any point v, cost·v = reduced·v + duals·(A v). So no point can gain more than the sum, over
    columns and rows, of each one's price times its distance from the bound that the price favours.
    """
    values = claim.values
    behind_value = abs(values) + 0.03 * size
    activity = A.sums(A.value * values[A.column])
    behind_row = A.sums(abs(A.value) * behind_value[A.column])
    slack = FEASIBLE * behind_row
    if (activity < rows[0] - slack).any() or (activity > rows[1] + slack).any():
        return False
    gain = _gain(_reduced(A, cost, claim.duals), values, columns, behind_value)
    gain += _gain(claim.duals, activity, rows, behind_row)
    return bool(gain <= OPTIMAL * (abs(cost) @ abs(values)) + claim.resolution)


def upper_bound(
    A: Matrix, cost: np.ndarray, columns: np.ndarray, rows: np.ndarray, duals: np.ndarray
) -> float:
    """What no point can pass, by the same sum as in `proven`. Any duals give such a limit."""
    row_side = np.where(duals > 0, rows[1], rows[0])
    duals = np.where(np.isfinite(row_side), duals, 0)
    reduced = _reduced(A, cost, duals)
    side = np.where(reduced > 0, columns[1], columns[0])
    prices, sides = np.append(reduced, duals), np.append(side, row_side)
    return float(prices[prices != 0] @ sides[prices != 0])


def _reduced(A: Matrix, cost: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """By column: what a unit more is worth, once the rows are paid for."""
    charge, behind = A.priced(duals, len(cost))
    return np.where(abs(cost - charge) > NOISE * (abs(cost) + behind), cost - charge, 0)


def _gain(price: np.ndarray, value: np.ndarray, bounds: np.ndarray, behind: np.ndarray) -> float:
    """What a move to the favoured bounds could win, or a long move toward those that are far."""
    distance = np.where(price > 0, bounds[1] - value, value - bounds[0])
    return float(abs(price) @ np.clip(distance - FEASIBLE * behind, 0, 10 * behind))
