"""The extensive form: a block of recourse variables and constraints for each scenario in use."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rsra_kernel.model.lookups import incidence
from rsra_kernel.model.program import Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.engines.matrix import MatrixEngine
from rsra_kernel.solving.lp.matrix import block_diagonal
from rsra_kernel.solving.recourse.evaluator import Evaluator
from rsra_kernel.solving.recourse.greedy import AllowanceTree

WIDE = 100
"""A row over more y than this slows every simplex iteration, so it has the last lazy priority."""


class SecondStage(NamedTuple):
    """The second stage of some scenarios: T x + W y ≥ w, with y from 0 to `high`."""

    T: sparse.csr_array
    W: sparse.csr_array
    w: np.ndarray
    row_scenario: np.ndarray
    lazy_priority: np.ndarray
    """By row. 0: always present. Otherwise added when violated, lowest first."""
    scenario: np.ndarray
    cost: np.ndarray
    size: np.ndarray
    high: np.ndarray


class ScenarioBlock(NamedTuple):
    """A second stage, and where it lies in the LP."""

    bound: str
    stage: SecondStage
    columns: np.ndarray
    matrix: sparse.csr_array
    rows: np.ndarray
    """By row of the stage: its row in the LP, or −1 if it is lazy and not yet added."""


class ExtensiveFormEngine(MatrixEngine):
    """Serves any problem. With complete recourse, a scenario's block is built only when needed."""

    def __init__(self, evaluator: Evaluator, bounds: tuple[str, ...], linked: bool) -> None:
        super().__init__(evaluator, bounds)
        program = self.program
        self.lazy = program.complete_recourse and not (linked and any(program.penalised.values()))
        """Whether a scenario's block is needed only once its penalty is."""
        self._built = {bound: np.zeros(len(program.p), dtype=bool) for bound in bounds}
        self._blocks: list[ScenarioBlock] = []
        if not self.lazy:
            y = [self._add(bound, np.arange(len(program.p))) for bound in bounds]
            if linked:  # (35), (36)
                pick = sparse.eye_array(len(self.lp.size), format="csr")
                signs = sparse.diags_array(program.link_signs().ravel())
                self.lp.add_rows(signs @ (pick[y[1]] - pick[y[0]]), 0, np.inf)

    def begin(self) -> None:
        self._in_use = {b: np.full(len(self.program.p), not self.lazy) for b in self.bounds}
        self._enforce_in_use()

    def penalty(self, bound: str, weights: np.ndarray) -> np.ndarray:
        if len(new := np.flatnonzero((weights > 0) & ~self._built[bound])):
            self._add(bound, new)
        if ((weights > 0) & ~self._in_use[bound]).any():
            self._in_use[bound] |= weights > 0
            self._enforce_in_use()
        penalty = np.zeros(len(self.lp.size))
        for block in (block for block in self._blocks if block.bound == bound):
            penalty[block.columns] = weights[block.stage.scenario] * block.stage.cost
        return penalty

    def add_penalty_rows(self, values: np.ndarray) -> bool:
        violated = []
        for block in self._blocks:
            stage, used = block.stage, values[: block.matrix.shape[1]]
            waiting = (block.rows < 0) & self._in_use[block.bound][stage.row_scenario]
            short = stage.w - block.matrix @ used
            rows = np.flatnonzero(waiting & (short > 0))
            rows = rows[short[rows] > 1e-12 * (abs(block.matrix[rows]) @ used)]
            violated.append((block, rows, stage.lazy_priority[rows]))
        first = min((priority.min() for _, rows, priority in violated if len(rows)), default=None)
        for block, rows, priority in violated:
            if first in priority:
                self._bring_in(block, rows[priority == first])
        return first is not None

    def recourse(self, values: np.ndarray) -> dict[str, np.ndarray]:
        blocks = [] if self.lazy else self._blocks
        return {b.bound: values[b.columns].reshape(len(self.program.p), -1) for b in blocks}

    def _add(self, bound: str, scenarios: np.ndarray) -> np.ndarray:
        """Add a block for these scenarios; return its columns."""
        self.lp.solver.seconds_left()
        if isinstance(self.program, Watershed) and self.lazy:
            stage = pooled_stage(self.program, self.evaluator.tree(bound), bound, scenarios)
        else:
            stage = whole_stage(self.program, bound, scenarios)
        between = sparse.csr_array((len(stage.w), len(self.lp.size) - len(self.x)))
        matrix = sparse.hstack([stage.T, between, stage.W], format="csr")
        columns = self.lp.add_columns(0, stage.high, stage.size)
        block = ScenarioBlock(bound, stage, columns, matrix, np.full(len(stage.w), -1))
        self._blocks.append(block)
        self._bring_in(block, np.flatnonzero(stage.lazy_priority == 0))
        self._built[bound][scenarios] = True
        return columns

    def _bring_in(self, block: ScenarioBlock, rows: np.ndarray) -> None:
        block.rows[rows] = self.lp.add_rows(block.matrix[rows], block.stage.w[rows], np.inf)

    def _enforce_in_use(self) -> None:
        """Free the rows of the scenarios that are not in use, which would only slow the solver."""
        for block in self._blocks:
            on, placed = self._in_use[block.bound][block.stage.row_scenario], block.rows >= 0
            self.lp.rows[0, block.rows[placed]] = np.where(on, block.stage.w, -np.inf)[placed]


def whole_stage(program: Program, bound: str, scenarios: np.ndarray) -> SecondStage:
    """Every y and every constraint, as the model states them."""
    sub, count = program.submodel(bound), len(scenarios)
    Ts, Ws = zip(*map(sub.matrices, scenarios), strict=True)
    high = np.full(len(program.recourse), np.inf)
    if isinstance(program, Watershed):
        high = program.x_high[program.layout.package]
    return SecondStage(
        sparse.vstack(Ts, format="csr"),
        block_diagonal(Ws),
        w=sub.w[scenarios].ravel(),
        row_scenario=np.repeat(scenarios, sub.w.shape[1]),
        lazy_priority=np.tile(np.arange(sub.w.shape[1]) >= len(program.rows), count).astype(int),
        scenario=np.repeat(scenarios, len(high)),
        cost=sub.e[scenarios].ravel(),
        size=np.tile(program.sizes.y, count),
        high=np.tile(high, count),
    )


def pooled_stage(
    shed: Watershed, tree: AllowanceTree, bound: str, scenarios: np.ndarray
) -> SecondStage:
    """A smaller stage with the same penalties, for use without the links.

    Sources with one price under the same allowances are pooled, and y is the load that a pool cuts.
    A pool that is not cut even when every target is at its highest needs no column, and an
    allowance that cannot be reached needs no row.
    """
    pollution, each = tree.pollution, sparse.eye_array(len(scenarios))
    covers, price = pollution.covers(), pollution.price[0]
    # Two random sums of a source's weights tell its set of allowances from any other.
    marks = np.random.default_rng(0).random((2, covers.shape[0])) @ covers
    _, first, pool = np.unique(
        np.vstack([marks, price]), axis=1, return_index=True, return_inverse=True
    )
    pools = sparse.kron(each, incidence(pool.ravel(), len(first)), format="csr")

    factor = np.broadcast_to(pollution.factor, (len(shed.p), len(price)))[scenarios]
    per_unit = sparse.vstack([pollution.per_unit()] * len(scenarios))
    load = pools @ sparse.diags_array(factor.ravel()) @ per_unit
    counted = sparse.kron(each, covers[:, first], format="csr")
    allowance = pollution.allowance[scenarios].ravel()

    highest = shed.source_range(bound)[1]
    most = pools @ highest[scenarios].ravel()
    reached = counted @ most > allowance
    is_cut = (tree.fill(highest)[0] < 1) | tree.crossing
    needed = (pools @ is_cut[scenarios].ravel() > 0) & (most > 0)
    counted, count = counted[reached], needed.sum()
    cuts, scenario = counted[:, needed], np.repeat(scenarios, len(first))[needed]
    # The rows of a single year are too few to be worth a second solve.
    wide = (np.diff(cuts.indptr) > WIDE) & (len(scenarios) > 1)
    return SecondStage(
        T=sparse.vstack([-counted @ load, load[needed]], format="csr"),
        W=sparse.vstack([cuts, -sparse.eye_array(count)], format="csr"),
        w=np.append(-allowance[reached], np.zeros(count)),
        row_scenario=np.append(np.repeat(scenarios, covers.shape[0])[reached], scenario),
        lazy_priority=np.append(2 * wide, np.ones(count, dtype=int)),
        scenario=scenario,
        cost=np.tile(price[first], len(scenarios))[needed],
        size=np.minimum(most, load @ shed.sizes.x)[needed],
        high=most[needed],
    )
