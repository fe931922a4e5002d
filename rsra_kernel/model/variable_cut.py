"""A watershed whose allowances are a variable share of today's loads, to find the deepest cut."""

import numpy as np
from scipy import sparse

from rsra_kernel.core.intervals import BOUNDS, PESSIMISTIC
from rsra_kernel.model.program import Program
from rsra_kernel.model.submodel import Submodel, varying
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.support.errors import Problem


class VariableCut(Program):
    """The watershed's program with one more entry in x: 1 − cut, the share of `today` allowed.

    An allowance whose `today` is NaN keeps its limit. Penalties count only towards
    `least_f_minus`. Where there are none, that is a constraint on the first stage.
    """

    complete_recourse = True

    def __init__(self, shed: Watershed, today: np.ndarray, least_f_minus: float) -> None:
        super().__init__()
        self.shed, self.least_f_minus = shed, least_f_minus
        self._is_cut, self._today = ~np.isnan(today), np.nan_to_num(today)
        self.p, self.recourse = shed.p, shed.recourse
        self.limits, self.rows, self.built = shed.limits, shed.rows, _widened(shed.built)
        self.x_low, self.x_high = np.append(shed.x_low, 0), np.append(shed.x_high, np.inf)
        self.sizes = shed.sizes._replace(x=np.append(shed.sizes.x, 1))
        self._budgeted = bool(np.isfinite(least_f_minus))
        self.penalised = {
            bound: self._budgeted and bound == PESSIMISTIC and shed.penalised[bound]
            for bound in BOUNDS
        }

    def _submodel(self, bound: str) -> Submodel:
        sub, count = self.shed.submodel(bound), len(self.rows)
        A, b, w = sub.A, sub.b, sub.w.copy()
        if self._budgeted and bound == PESSIMISTIC and not self.penalised[bound]:
            A, b = sparse.vstack([A, -sub.c[None]], format="csr"), np.append(b, -self.least_f_minus)
        w[:, :count][:, self._is_cut] = 0
        column = sparse.csr_array(np.append(self._today, np.zeros(w.shape[1] - count))[:, None])
        T = [sparse.hstack([T, column], format="csr") for T in sub.T]
        hardness = varying(w[:, :count], self.shed.pollution(bound).factor)
        return Submodel(np.append(sub.c, 0), _widened(A), b, sub.e, T, sub.W, w, hardness)

    def load_and_allowance(self, bound: str, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        load, allowance = self.shed.load_and_allowance(bound, x[:-1])
        return load, np.where(self._is_cut, x[-1] * self._today, allowance)

    def partly_built(self, x: np.ndarray) -> np.ndarray:
        return self.shed.partly_built(x[:-1])

    def link_signs(self) -> np.ndarray:
        return self.shed.link_signs()

    def cell_of_x(self, n: int) -> Problem:
        return self.shed.cell_of_x(n)

    def cell_of_y(self, n: int) -> Problem:
        return self.shed.cell_of_y(n)


def _widened(A: sparse.csr_array) -> sparse.csr_array:
    """With a last column of zeros."""
    return sparse.csr_array((A.data, A.indices, A.indptr), (A.shape[0], A.shape[1] + 1))
