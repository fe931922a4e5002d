"""The multicut L-shaped (Benders) method, for a watershed with many years and few targets.

In place of every y there is one column for each layer of the penalty (see `layers`), bounded below
by optimality cuts. The subproblems have a closed form, so no LP is solved for them. A solve stops
only when no cut is violated, so its answer is an exact vertex.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.engines.layers import Layers
from rsra_kernel.solving.engines.matrix import MatrixEngine, weights_key
from rsra_kernel.solving.lp.linear import Score
from rsra_kernel.solving.lp.session import Rows
from rsra_kernel.solving.recourse.evaluator import Evaluator

STALE = 5
"""A cut with no dual value for this many solves is stale. If dropped, it returns when violated."""
WORTH_DROPPING = 0.25
"""Stale cuts are dropped once they are this share of all rows."""
PULL = 0.5
"""Cuts are also taken at a running mean of the trial plans, which stabilises the method."""


def suits_cuts(evaluator: Evaluator, bounds: tuple[str, ...]) -> bool:
    """Whether the L-shaped method applies, and is likely to be quicker than the extensive form.

    Its iterations grow with the number of targets, and the extensive form with the number of years.
    A cut adds up all years and prices, so it also needs those to be of like magnitude.
    """
    shed = evaluator.program
    if not isinstance(shed, Watershed) or len(shed.whole) or not any(shed.penalised.values()):
        return False
    for bound in bounds:
        if evaluator.tree(bound).crossing.any() or (shed.pollution(bound).weight != 1).any():
            return False
    sizes = shed.sizes
    stake = (shed.submodel(bounds[-1]).e.max(axis=0) * sizes.y).sum()
    alike = stake < 1e3 * sizes.money and (shed.x_high <= sizes.x).all()
    alike &= shed.p[shed.p > 0].min() > 1e-6
    return bool(alike) and len(shed.p) >= 0.6 * len(shed.x_low)


class Estimate(NamedTuple):
    """The columns that bound one weighted penalty: the expected one, say, or one year's."""

    layers: Layers
    scenarios: np.ndarray | slice
    weights: np.ndarray
    columns: np.ndarray


class LShapedEngine(MatrixEngine):
    """Its cuts are valid under any limits, so they serve a whole frontier."""

    def __init__(self, evaluator: Evaluator, bounds: tuple[str, ...]) -> None:
        super().__init__(evaluator, bounds)
        shed = self.program
        assert isinstance(shed, Watershed)
        self._layers = {b: Layers(evaluator.tree(b), shed.source_range(b)[1]) for b in bounds}
        self._estimates: dict[Hashable, Estimate] = {}
        self._cuts: dict[bytes, int] = {}
        """The row of each cut, by its coefficients."""

    def begin(self) -> None:
        self._in_use: dict[Hashable, Estimate] = {}
        self._mean: np.ndarray | None = None
        self._last_drop = np.inf

    def penalty(self, bound: str, weights: np.ndarray) -> np.ndarray:
        key = weights_key(bound, weights)
        if key not in self._estimates:
            layers = self._layers[bound]
            used = slice(None) if weights.all() else weights.nonzero()[0]
            size = np.full(layers.count, self.program.sizes.money / len(self.x))
            columns = self.lp.add_columns(0, np.inf, size)
            self._estimates[key] = Estimate(layers, used, weights[used], columns)
        self._in_use[key] = self._estimates[key]
        penalty = np.zeros(len(self.lp.size))
        penalty[self._estimates[key].columns] = 1
        return penalty

    def add_penalty_rows(self, values: np.ndarray) -> bool:
        x, estimates = values[self.x], list(self._in_use.values())
        if not (cuts := self._missing(estimates, x, values)):
            return False
        if self._mean is None:
            self._mean = x
        else:
            self._mean = PULL * self._mean + (1 - PULL) * x
            cuts |= self._missing([e for e in estimates if len(e.weights) > 1], self._mean, values)
        # Dropping only after the first objective has fallen rules out cycling.
        score = Score.of(self.objectives[0], values)
        if score.against(self._last_drop) < 0 and self._drop_stale():
            self._last_drop = score.value
        self._add(cuts)
        return True

    def resume(self, basis: Any) -> None:
        """Keep the last solve's basis instead, since it has the latest cuts."""

    def _missing(
        self, estimates: list[Estimate], x: np.ndarray, values: np.ndarray
    ) -> dict[bytes, np.ndarray]:
        """The cuts at plan x that `values` violate, each as its slope, column and offset."""
        cuts: dict[bytes, np.ndarray] = {}
        for e in estimates:
            slope, offset = e.layers.pieces(x, e.scenarios, e.weights)
            gap = slope @ values[self.x] - offset - values[e.columns]
            pieces = np.column_stack([slope, e.columns, offset])
            cuts |= {cut.tobytes(): cut for cut in pieces[gap > 1e-12 * self.lp.size[e.columns]]}
        return {key: cut for key, cut in cuts.items() if key not in self._cuts}

    def _add(self, cuts: dict[bytes, np.ndarray]) -> None:
        """Add the rows slope @ x − column ≤ offset."""
        table = np.array(list(cuts.values()))
        columns, table[:, -2] = table[:, -2].astype(int), -1
        row, place = table[:, :-1].nonzero()
        indices = np.where(place < len(self.x), place, columns[row])
        starts = np.searchsorted(row, np.arange(len(table) + 1))
        rows = self.lp.add_rows(Rows(table[row, place], indices, starts), -np.inf, table[:, -1])
        self._cuts.update(zip(cuts, rows.tolist(), strict=True))

    def _drop_stale(self) -> bool:
        """Drop the stale cuts if there are enough, and say whether there were."""
        rows, kept = list(self._cuts.values()), np.ones(len(self.lp.idle), dtype=bool)
        kept[rows] = self.lp.idle[rows] <= STALE
        if (~kept).sum() <= WORTH_DROPPING * len(kept):
            return False
        self.keep_rows(kept)
        place = (np.cumsum(kept) - 1).tolist()
        self._cuts = {key: place[row] for key, row in self._cuts.items() if kept[row]}
        return True
