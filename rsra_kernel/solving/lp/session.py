"""What HiGHS and GLPK have in common. Both maximise, and are given numbers already scaled."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from rsra_kernel.support.errors import SolverError


class OutOfTime(Exception):
    """The time limit passed. `best` is the incumbent, if any, and `upper_bound` its bound."""

    def __init__(self, best: Any = None, upper_bound: float = math.inf) -> None:
        super().__init__()
        self.best, self.upper_bound = best, upper_bound


class Unbounded(SolverError):
    """The objective can grow without limit."""


class Rows(NamedTuple):
    """Sparse rows laid out as in SciPy's CSR format, without the cost of its checks."""

    data: np.ndarray
    indices: np.ndarray
    indptr: np.ndarray


@dataclass(frozen=True)
class Vertex:
    """A basic solution. `duals` has the columns' reduced costs, then the rows' duals."""

    values: np.ndarray
    duals: np.ndarray
    finished: bool = True
    """False if the solve stopped at its cutoff. The duals then only bound the objective."""


class IntegerSolution(NamedTuple):
    """The best solution that a solver's branch and bound has found."""

    values: np.ndarray
    unproven: float | None = None
    """None if it is optimal. If time ran out first, the upper bound on the objective."""


class Task(NamedTuple):
    """What may change from one solve to the next."""

    cost: np.ndarray
    columns: np.ndarray
    rows: np.ndarray
    """Bounds, as `columns` are: the lower ones in the first row, the upper in the second."""
    cutoff: float
    """A solve may stop, or report no solution, once its objective is known to be below this."""
    seconds: float


class Session(Protocol):
    """A solver holding one constraint matrix, and its last basis, between solves."""

    def add_columns(self, count: int) -> None: ...

    def add_rows(self, A: Rows) -> None: ...

    def drop_rows(self, rows: np.ndarray) -> None: ...

    def basis(self) -> Any: ...

    def resume(self, saved: Any) -> None:
        """Start from a saved basis. Columns added since are at their lows, and rows are slack."""

    def maximise(self, task: Task) -> Vertex | None:
        """Solve the LP. Returns None if it is infeasible."""

    def maximise_integer(self, task: Task, integer: np.ndarray) -> IntegerSolution | None:
        """Solve with these columns integer, to a gap of 0. The session is then used up."""
