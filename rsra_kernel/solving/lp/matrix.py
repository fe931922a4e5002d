"""The constraint matrix of a linear program, and the column scaling that suits it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rsra_kernel.solving.lp.session import Rows

UNEVEN = 1e5
"""A row is badly scaled if one of its terms can be this many times another."""


@dataclass(frozen=True)
class Matrix:
    """A sparse matrix in coordinate form, sorted by row. Unlike SciPy's, it is cheap to add to."""

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    count: int
    """The number of rows."""

    @classmethod
    def of(cls, A: Rows) -> "Matrix":
        """From anything laid out as a CSR matrix is."""
        count, used = len(A.indptr) - 1, A.data != 0
        row = np.repeat(np.arange(count), np.diff(A.indptr))
        return cls(row[used], A.indices[used], A.data[used], count)

    @classmethod
    def empty(cls) -> "Matrix":
        return cls(np.empty(0, int), np.empty(0, int), np.empty(0), 0)

    def above(self, other: "Matrix") -> "Matrix":
        """This with the rows of `other` below it."""
        return Matrix(
            np.concatenate([self.row, other.row + self.count]),
            np.concatenate([self.column, other.column]),
            np.concatenate([self.value, other.value]),
            self.count + other.count,
        )

    def only(self, kept: np.ndarray) -> "Matrix":
        """The rows that are `kept`, numbered afresh."""
        entries, number = kept[self.row], np.cumsum(kept) - 1
        row = number[self.row[entries]]
        return Matrix(row, self.column[entries], self.value[entries], int(kept.sum()))

    def sums(self, terms: np.ndarray) -> np.ndarray:
        """By row: the sum of `terms`, of which there is one for each entry."""
        return np.bincount(self.row, terms, self.count)

    def largest(self, terms: np.ndarray) -> np.ndarray:
        """By row: the largest of `terms`, and at least 0."""
        largest = np.zeros(self.count)
        np.maximum.at(largest, self.row, terms)
        return largest

    def priced(self, duals: np.ndarray, columns: int) -> tuple[np.ndarray, np.ndarray]:
        """By column: duals @ A, and the sum of its terms' magnitudes."""
        terms = self.value * duals[self.row]
        charge, behind = (np.bincount(self.column, t, columns) for t in (terms, abs(terms)))
        return charge, behind

    def uneven(self, size: np.ndarray) -> np.ndarray:
        """By row: whether its terms differ widely, with the columns at these sizes."""
        terms = abs(self.value) * size[self.column]
        return self.sums(UNEVEN * terms < self.largest(terms)[self.row]) > 0


def block_diagonal(blocks: Sequence[sparse.csr_array]) -> sparse.csr_array:
    """`sparse.block_diag` for many small blocks of one shape, at a tenth of the cost."""
    (height, width), count = blocks[0].shape, len(blocks)
    data = np.concatenate([block.data for block in blocks])
    indices = np.concatenate([block.indices + n * width for n, block in enumerate(blocks)])
    starts = np.cumsum(np.concatenate([[0], *(np.diff(block.indptr) for block in blocks)]))
    return sparse.csr_array((data, indices, starts), (count * height, count * width))


def fitted(A: Matrix, rows: np.ndarray, columns: np.ndarray, size: np.ndarray) -> np.ndarray:
    """`size`, reduced for each column that these rows bound far below it.

    Take the row 5 x − 10¹² y ≥ 20, where x and y both have size 10. Scaled as it stands, its x
    would vanish beside its y. But bound propagation shows that y is below 10⁻¹⁰, and at that size
    the two terms are alike. What vanishes then is y's part in other rows, where it truly is
    negligible.
    """
    positive, magnitude = A.value > 0, abs(A.value)
    below, above = np.clip([-columns[0], columns[1]], 0, size)
    for _ in range(3):  # One row's limit may tighten another's.
        lifts = magnitude * np.where(positive, above[A.column], below[A.column])
        sinks = magnitude * np.where(positive, below[A.column], above[A.column])
        # No term can push a row toward a bound further than the others can pull it back.
        may_lift = (abs(rows[1]) + A.sums(sinks))[A.row] / magnitude
        may_sink = (abs(rows[0]) + A.sums(lifts))[A.row] / magnitude
        np.minimum.at(above, A.column, np.where(positive, may_lift, may_sink))
        np.minimum.at(below, A.column, np.where(positive, may_sink, may_lift))
    reach = np.maximum(below, above) / size
    shrunk = np.zeros(len(size), dtype=bool)
    shrunk[A.column] = reach[A.column] < 1e-3
    # In whole powers of ten, so that a small change in a bound does not call for new units.
    return np.where(shrunk, size * 10 ** np.ceil(np.log10(np.maximum(reach, 1e-30))), size)
