"""A certificate of an LP's optimum, by weak duality, in the user's units and with no solver."""

from dataclasses import dataclass

import numpy as np

from rsra_kernel.solving.lp.matrix import Matrix

FEASIBLE = 1e-9
"""A constraint may be violated by this share of the sum of its terms' magnitudes."""
OPTIMAL = 1e-8
"""The duality gap may be this share of the sum of the objective's terms' magnitudes."""
NOISE = 1e-11
"""A reduced cost below this share of the terms that make it up is rounding error."""


@dataclass(frozen=True)
class Optimum:
    """A primal and dual solution that a solver claims to be optimal."""

    values: np.ndarray
    duals: np.ndarray
    """By row."""
    fixed: tuple[np.ndarray, np.ndarray]
    """For the columns and for the rows: the bound at which each lies in every optimum, else NaN."""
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
    """Whether the claimed values are feasible, and the duals show that none do better.

    For any point v, cost·v = reduced·v + duals·(A v). So the duality gap is the sum, over columns
    and rows, of each one's price times its distance from the bound that the price favours.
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
    """The Lagrangian bound on the objective. It is valid for any duals."""
    row_side = np.where(duals > 0, rows[1], rows[0])
    duals = np.where(np.isfinite(row_side), duals, 0)
    reduced = _reduced(A, cost, duals)
    side = np.where(reduced > 0, columns[1], columns[0])
    prices, sides = np.append(reduced, duals), np.append(side, row_side)
    return float(prices[prices != 0] @ sides[prices != 0])


def _reduced(A: Matrix, cost: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """The reduced costs, with rounding error set to 0."""
    charge, behind = A.priced(duals, len(cost))
    return np.where(abs(cost - charge) > NOISE * (abs(cost) + behind), cost - charge, 0)


def _gain(price: np.ndarray, value: np.ndarray, bounds: np.ndarray, behind: np.ndarray) -> float:
    """The part of the duality gap from these columns or rows. A distant bound counts as near."""
    distance = np.where(price > 0, bounds[1] - value, value - bounds[0])
    return float(abs(price) @ np.clip(distance - FEASIBLE * behind, 0, 10 * behind))
