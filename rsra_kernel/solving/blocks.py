"""The penalty as a linear program: a block of recourse for each scenario that is in use."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rsra_kernel.model.pollution import incidence
from rsra_kernel.model.program import Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.evaluator import Evaluator
from rsra_kernel.solving.fast import Fast
from rsra_kernel.solving.greedy import Nest
from rsra_kernel.solving.query import Query


class Stage(NamedTuple):
    """The second stage of some scenarios: T x + W y ≥ w, with y from 0 to `high`."""

    T: sparse.csr_array
    W: sparse.csr_array
    w: np.ndarray
    lazy: np.ndarray
    """By row: whether it may be left out until it is broken."""
    scenario: np.ndarray
    cost: np.ndarray
    size: np.ndarray
    high: np.ndarray


class Blocks(Fast):
    """Serves any problem. A watershed can always cut its loads, so its blocks wait until needed."""

    def __init__(self, evaluator: Evaluator, bounds: tuple[str, ...], linked: bool) -> None:
        super().__init__(evaluator, bounds)
        program = self.program
        self.pooled = isinstance(program, Watershed) and not linked
        self._built = {bound: np.zeros(len(program.p), dtype=bool) for bound in bounds}
        self._stages: dict[str, list[tuple[np.ndarray, Stage]]] = {bound: [] for bound in bounds}
        self._waiting: list[tuple[sparse.csr_array, np.ndarray, np.ndarray]] = []
        if not self.pooled:
            y = [self._add(bound, np.arange(len(program.p))) for bound in bounds]
            if linked:  # (35), (36)
                pick = sparse.eye_array(len(self.lp.size), format="csr")
                rise = sparse.diags_array(program.link_signs().ravel()) @ (pick[y[1]] - pick[y[0]])
                self.lp.add_rows(rise, 0, np.inf)

    def penalty(self, bound: str, weights: np.ndarray) -> np.ndarray:
        if len(new := np.flatnonzero((weights > 0) & ~self._built[bound])):
            self._add(bound, new)
        penalty = np.zeros(len(self.lp.size))
        for columns, stage in self._stages[bound]:
            penalty[columns] = weights[stage.scenario] * stage.cost
        return penalty

    def tighten(self, values: np.ndarray, query: Query, stage: int) -> bool:
        added = False
        for rows, side, waiting in self._waiting:
            used = values[: rows.shape[1]]
            broken = waiting & (side - rows @ used > 1e-12 * (abs(rows) @ used))
            if broken.any():
                self.lp.add_rows(rows[broken], side[broken], np.inf)
                waiting &= ~broken
                added = True
        return added

    def recourse(self, values: np.ndarray) -> dict[str, np.ndarray]:
        if self.pooled:
            return {}
        shape = len(self.program.p), -1
        return {bound: values[self._stages[bound][0][0]].reshape(shape) for bound in self.bounds}

    def _add(self, bound: str, scenarios: np.ndarray) -> np.ndarray:
        """Add the blocks of these scenarios; return their columns."""
        self.lp.solver.seconds_left()
        if isinstance(self.program, Watershed) and self.pooled:
            stage = pooled_stage(self.program, self.evaluator.nest(bound), bound, scenarios)
        else:
            stage = whole_stage(self.program, bound, scenarios)
        between = sparse.csr_array((len(stage.w), len(self.lp.size) - len(self.x)))
        rows = sparse.hstack([stage.T, between, stage.W], format="csr")
        columns = self.lp.add_columns(0, stage.high, stage.size)
        self.lp.add_rows(rows[~stage.lazy], stage.w[~stage.lazy], np.inf)
        self._waiting.append((rows[stage.lazy], stage.w[stage.lazy], stage.lazy[stage.lazy]))
        self._stages[bound].append((columns, stage))
        self._built[bound][scenarios] = True
        return columns


def whole_stage(program: Program, bound: str, scenarios: np.ndarray) -> Stage:
    """Every y and every row, as the model states them."""
    sub, count = program.submodel(bound), len(scenarios)
    high = np.full(len(program.recourse), np.inf)
    if isinstance(program, Watershed):
        high = program.x_high[program.layout.package]
    return Stage(
        *sub.stacked(scenarios),
        w=sub.w[scenarios].ravel(),
        lazy=np.tile(np.arange(sub.w.shape[1]) >= len(program.rows), count),
        scenario=np.repeat(scenarios, len(high)),
        cost=sub.e[scenarios].ravel(),
        size=np.tile(program.sizes.y, count),
        high=np.tile(high, count),
    )


def pooled_stage(shed: Watershed, nest: Nest, bound: str, scenarios: np.ndarray) -> Stage:
    """A smaller stage with the same penalties, for use without the links.

    Sources with one price under the same allowances are pooled, and y is the load that a pool cuts.
    A pool that is not cut even when every target is at its highest needs no column, and an
    allowance that cannot be reached needs no row.
    """
    pollution, each = nest.pollution, sparse.eye_array(len(scenarios))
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
    is_cut = (nest.fill(highest)[0] < 1) | nest.crossing
    needed = (pools @ is_cut[scenarios].ravel() > 0) & (most > 0)
    counted, count = counted[reached], needed.sum()
    return Stage(
        T=sparse.vstack([-counted @ load, load[needed]], format="csr"),
        W=sparse.vstack([counted[:, needed], -sparse.eye_array(count)], format="csr"),
        w=np.append(-allowance[reached], np.zeros(count)),
        lazy=np.arange(reached.sum() + count) >= reached.sum(),
        scenario=np.repeat(scenarios, len(first))[needed],
        cost=np.tile(price[first], len(scenarios))[needed],
        size=np.minimum(most, load @ shed.sizes.x)[needed],
        high=most[needed],
    )
