"""The excess of a watershed's fixed plan: which loads are cut, and so who pays."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rsra_kernel.model.lookups import incidence
from rsra_kernel.model.pollution import Pollution
from rsra_kernel.solving.lp.linear import TIE, LinearProgram
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.recourse.greedy import AllowanceTree
from rsra_kernel.support.errors import SolverError

BATCH = 4000
"""Years go to the solver together until their LP has about this many columns."""


def least_excess(
    trees: Sequence[AllowanceTree],
    x: np.ndarray,
    solver: Solver,
    *,
    even: bool = True,
    closed_form: bool = True,
    paying: np.ndarray | None = None,
) -> np.ndarray:
    """The optimal y by tree, year and part: by the greedy fill, or an LP where that may be wrong.

    Two trees are the optimistic and the pessimistic one, linked: of all the cheapest cuts for the
    first, take those that leave the cheapest for the second. Without `even` the penalties are the
    same, but tied sources may share a cut in any way. `paying` is the least that the last tree's
    penalty must be in each year.
    """
    layout = trees[0].pollution.layout
    amount = x[layout.package]
    cut, doubt = _greedy(trees, x, even)
    doubt |= not closed_form or paying is not None
    shares = cut[:, :, layout.source]
    # A part that discharges nothing has no excess, but for what the links carry over to it.
    clean = [np.broadcast_to(tree.pollution.yearly_rate == 0, shares[0].shape) for tree in trees]
    shares[0][clean[0]] = 0
    shares[-1][clean[-1]] = shares[0][clean[-1]]
    doubt = doubt[:, layout.source] & (amount > 0)
    if len(years := np.flatnonzero(doubt.any(axis=1))):
        for batch in np.array_split(years, min(len(years), 1 + len(trees) * doubt.sum() // BATCH)):
            year, part = np.nonzero(doubt[batch])
            stages = [tree.pollution for tree in trees]
            shares[:, batch[year], part] = _by_lp(
                stages, amount, batch[year], part, solver, even, paying
            )
    return shares * amount


def is_shared(pollution: Pollution, x: np.ndarray, y: np.ndarray) -> bool:
    """Whether sources with one penalty could have shared some cut differently."""
    tree, load = AllowanceTree(pollution), pollution.discharged(x)
    kept, most = tree.fill(load)
    # Where allowances cross there is no closed form. Look for equals that are each cut in part.
    cut = (y * pollution.yearly_rate) @ pollution.layout.parts_of.T
    in_part = tree.crossing & (cut > TIE * load) & (cut < (1 - TIE) * load)
    equals = pollution.layout.sources.groupby(["pollutant", pollution.price[0]]).indices.values()
    several = any((in_part[:, sources].sum(axis=1) > 1).any() for sources in equals)
    return several or bool((most > kept + TIE).any())


def _greedy(
    trees: Sequence[AllowanceTree], x: np.ndarray, even: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The share cut, by tree, year and source; and by year and source, whether it may be wrong."""
    first, last = trees[0], trees[-1]
    layout, load = first.pollution.layout, first.pollution.discharged(x)
    kept, most = first.fill(load)
    doubt = np.tile(first.crossing | last.crossing, (len(kept), 1))
    if len(trees) == 1:
        return 1 - kept[None], doubt

    if even:  # The links bind no part that is clean in step 1, so it may differ from its source.
        unbound = (first.pollution.yearly_rate == 0) & (last.pollution.yearly_rate > 0)
        apart = (unbound * x[layout.package]) @ layout.parts_of.T > 0
        doubt |= _by_pollutant(first.pollution, apart & (kept < 1)) > 0

    # Tied sources may share their cut in many ways, and the links pass the choice on. Step 2 can do
    # no better than if it inherited only the unavoidable cuts.
    mixed = layout.parts_of @ (x[layout.package] > 0) > 1  # Its packages are tied with each other.
    most[mixed & (most > 0)] = 1
    later_load = last.pollution.discharged(x)
    ideal, _ = last.fill(later_load, most)
    if even:  # The even share is the best if it costs step 2 no more than that.
        shares = kept, last.fill(later_load, kept)[0]
        regret = _dearer(last.pollution, later_load, shares[1], ideal)
    else:  # So is cutting only what step 2 would cut anyway, if that costs step 1 no more.
        taken = first.pollution.counted(load * ideal)
        spared, _ = first.fill(load * (1 - ideal), taken=taken)
        shares = ideal + (1 - ideal) * spared, ideal
        crowded = taken > first.pollution.allowance * (1 + TIE)
        regret = _dearer(first.pollution, load, shares[0], kept) | crowded.any(axis=1)[:, None]
    return 1 - np.array(shares), doubt | regret


def _dearer(
    pollution: Pollution, load: np.ndarray, kept: np.ndarray, best: np.ndarray
) -> np.ndarray:
    """By year and source: whether its pollutant is fined more with `kept` than with `best`."""
    paid, least = (
        _by_pollutant(pollution, (1 - shares) * pollution.price * load) for shares in (kept, best)
    )
    return paid > least * (1 + 1e-12)


def _by_pollutant(pollution: Pollution, values: np.ndarray) -> np.ndarray:
    """By year and source: the sum of `values` over all sources of its pollutant."""
    pollutant = pollution.layout.sources.pollutant.factorize()[0]
    return (values @ incidence(pollutant, pollutant.max(initial=0) + 1).T)[:, pollutant]


def _by_lp(
    stages: Sequence[Pollution],
    amount: np.ndarray,
    year: np.ndarray,
    part: np.ndarray,
    solver: Solver,
    even: bool,
    paying: np.ndarray | None,
) -> np.ndarray:
    """By stage: the share cut of each `part` in its `year`. They include all of their pollutant."""
    count, (years, row) = len(part), np.unique(year, return_inverse=True)
    blocks, needs, loads, costs = [], [], [], []
    for pollution in stages:
        source = pollution.layout.source[part]
        load = _at(pollution.yearly_rate, year, part) * amount[part]
        A = (
            _allowance_rows(pollution, years)[:, row * len(pollution.layout.sources) + source]
            * load
        )
        whole = A.sum(axis=1)
        need = whole - pollution.allowance[years].ravel()
        over = need > TIE * whole
        blocks.append(A.tocsr()[over])
        needs.append(need[over])
        loads.append(load)
        costs.append(_at(pollution.price, year, source) * load)

    rows, stage = [sparse.block_diag(blocks)], np.repeat(np.arange(len(stages)), count)
    if len(stages) == 2:  # (35)
        rows.append(sparse.hstack([-sparse.eye_array(count), sparse.eye_array(count)]))
        needs.append(np.zeros(count))
    if paying is not None:
        last = np.flatnonzero(stage == stage[-1])
        rows.append(sparse.csr_array((costs[-1], (row, last)), (len(years), len(stage))))
        needs.append(paying[years])
    A = sparse.vstack(rows, format="csr")
    may_cut = (stage > 0) | np.tile(loads[0] > 0, len(stages))
    lp = LinearProgram(solver)
    lp.add_columns(0, may_cut, np.ones(len(stage)))
    lp.add_rows(A, np.concatenate(needs), np.inf)
    objectives = [
        np.where(stage == n, -np.tile(cost, len(stages)), 0) for n, cost in enumerate(costs)
    ]
    if (shares := lp.maximise(objectives)) is None:
        raise SolverError("The solver found no way to cut the loads, although there always is one.")
    if even:
        face = OptimalFace(A, lp, shares)
        face.even_out(stage == 0, solver)
        if len(stages) == 2:
            face.fix_forced(stage == 1, solver)
            face.even_out(stage == 1, solver)
        shares = face.shares
    return shares.reshape(len(stages), count)


def _at(figures: np.ndarray, year: np.ndarray, column: np.ndarray) -> np.ndarray:
    return figures[year % len(figures), column]


def _allowance_rows(pollution: Pollution, years: np.ndarray) -> sparse.csc_array:
    """The allowances' weights in these years, as a block-diagonal matrix."""
    if len(pollution.weight) == 1:
        return sparse.kron(sparse.eye_array(len(years)), pollution.covers(), format="csc")
    return sparse.block_diag([pollution.covers(year) for year in years], format="csc")


class OptimalFace:
    """The optimal solutions of an LP whose columns are shares, and one of them.

    Of all the cheapest ways to cut, it finds the most even. So who pays depends on no name or
    solver.
    """

    def __init__(self, A: sparse.csr_array, lp: LinearProgram, shares: np.ndarray) -> None:
        self.A, self.shares = A, shares.copy()
        self.columns, self.rows = lp.face()
        self._pattern = sparse.csr_array(A != 0).astype(float)

    def fix_forced(self, among: np.ndarray, solver: Solver) -> None:
        """Fix the shares that a link forces above the rest, each of which costs `even_out` a solve.

        Raising the lowest shares is quick, and shows which they are: those that then lie on a lower
        bound of their own, with no unforced share of their group above them.
        """
        raised = deepcopy(self)
        raised.even_out(among, solver, sign=1)
        self.shares, free = raised.shares, self._free()
        if len(moving := np.flatnonzero(among[free])):
            A, (_, group) = self.A[:, free], self._groups(free, moving)
            slack = self.A @ self.shares - self.rows[0]
            binds = (np.diff(A.indptr) == 1) & (slack <= TIE * (abs(self.A) @ self.shares))
            share, lowest = self.shares[free[moving]], (binds @ A > 0)[moving]
            highest_other = np.zeros(group.max() + 1)
            np.maximum.at(highest_other, group[~lowest], share[~lowest])
            forced = free[moving[lowest & (share >= highest_other[group])]]
            self.columns[:, forced] = self.shares[forced]

    def _groups(self, free: np.ndarray, moving: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The groups of `moving` columns that no row connects, and each column's group."""
        A = self._pattern[:, free]
        graph = sparse.block_array([[None, A.T], [A, None]])
        return np.unique(
            connected_components(graph, directed=False)[1][moving], return_inverse=True
        )

    def even_out(self, among: np.ndarray, solver: Solver, sign: int = -1) -> None:
        """Minimise the highest of these shares, then the next, and so on (lexicographic minimax).

        With a `sign` of 1, maximise the lowest instead. Each connected group of columns has a level
        of its own, so that all move in one solve.
        """
        while len(moving := np.flatnonzero(among[free := self._free()])):
            rows = np.flatnonzero(self._pattern[:, free].sum(axis=1))
            A, here = self.A[rows][:, free], self.shares[free]
            groups, group = self._groups(free, moving)

            lp = LinearProgram(solver)
            lp.add_columns(self.columns[0, free], self.columns[1, free], np.ones(len(free)))
            levels = lp.add_columns(-np.inf, np.inf, np.ones(len(groups)))
            # Stated from the present solution, so that rounding cannot rule that out.
            room = self.rows[:, rows] - self.A[rows] @ self.shares
            room[:, self.rows[0, rows] == self.rows[1, rows]] = 0
            lp.add_rows(A, A @ here + np.minimum(room[0], 0), A @ here + np.maximum(room[1], 0))
            pick = sparse.eye_array(len(lp.size), format="csr")
            caps = lp.add_rows(sign * pick[moving] - pick[levels[group]], 0, np.inf)
            values = lp.maximise([pick[levels].sum(axis=0)])
            assert values is not None

            self.shares[free] = values[: len(free)]
            columns, bounds = lp.face()
            self.columns[:, free] = columns[:, : len(free)]
            self.rows[:, rows[bounds[0, : len(rows)] == bounds[1, : len(rows)]]] = 0
            settled = free[moving[bounds[1, caps] == 0]]
            self.columns[:, settled] = self.shares[settled]

    def _free(self) -> np.ndarray:
        """The columns that may still move. One that is alone in an equation may not."""
        free, equation = self.columns[0] < self.columns[1], self.rows[0] == self.rows[1]
        while (alone := equation & (self._pattern @ free == 1)).any():
            free &= alone @ self._pattern == 0
        return np.flatnonzero(free)
