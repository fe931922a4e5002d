"""The second stage of a fixed plan. Once x is fixed, the scenarios separate."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from rsra_kernel.model.program import BOUNDS, OPTIMISTIC, PESSIMISTIC, Program, Submodel
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.linear import TIE, LinearProgram
from rsra_kernel.solving.nested import nest_of
from rsra_kernel.solving.query import sizes
from rsra_kernel.solving.solvers import Solver

BATCH = 1500
"""Scenarios go to the solver together until their LP has about this many columns."""


def settle(
    program: Program,
    x: np.ndarray,
    bounds: Sequence[str],
    solver: Solver,
    *,
    linked: bool = False,
    printed: bool = False,
    closed_form: bool = True,
    break_ties: bool = True,
) -> dict[str, np.ndarray]:
    """The best y of each bound, by scenario; NaN where none is feasible.

    With `linked`, of all the best optimistic y it takes one that leaves the best pessimistic y.
    Without `break_ties` the benefits are the same, but equal sources may share a cut in any way.
    """
    groups: list[tuple[str, ...]] = [BOUNDS] if linked else [(bound,) for bound in bounds]
    y: dict[str, np.ndarray] = {}
    for group in groups:
        if closed_form and not printed and isinstance(program, Watershed):
            found = _by_pollutant(program, x, group, solver, break_ties)
        else:
            everything = np.arange(len(program.p)), np.arange(len(program.recourse))
            found = _by_lp(program, x, group, solver, *everything, printed)
        y.update(zip(group, found, strict=True))
    return y


def _by_pollutant(
    shed: Watershed, x: np.ndarray, bounds: Sequence[str], solver: Solver, break_ties: bool
) -> np.ndarray:
    """The greedy fill, with an LP for each pollutant in each scenario where that is in doubt."""
    nest, target = nest_of(shed), x[shed.owner]

    def terms(bound: str, already: np.ndarray | float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        allowance = -shed.submodel(bound).w[:, : len(shed.rows)]
        return shed.rate(bound) * (target - already), shed.price(bound), allowance

    def amount(cut: np.ndarray, bound: str) -> np.ndarray:
        rate = shed.rate(bound)
        return np.divide(cut, rate, out=np.zeros(cut.shape), where=rate > 0)

    def fill(bound: str, already: np.ndarray) -> np.ndarray:
        return already + amount(nest.excess(*terms(bound, already)), bound)

    cut = nest.excess(*terms(bounds[0], 0))
    y, regret = [amount(cut, bounds[0])], np.zeros(cut.shape)
    if len(bounds) == 2:
        # Sources with one price may share their cut in many ways, and the links pass the choice
        # on. If the greedy share costs f⁻ no more than the unavoidable cuts do, it is the best.
        y.append(fill(PESSIMISTIC, y[0]))
        least = amount(nest.unavoidable(*terms(OPTIMISTIC, 0), cut), OPTIMISTIC)
        ideal = fill(PESSIMISTIC, least)
        if not break_ties:  # Try instead to cut only what step 2 would cut anyway.
            kept, price, allowance = terms(OPTIMISTIC, ideal)
            room = np.maximum(allowance - kept @ sparse.csr_array(shed.covers.T), 0)
            guided = nest.excess(shed.rate(OPTIMISTIC) * ideal, price, room)
            for sources in nest.pollutants:
                cost, least_cost = (c[:, sources] @ price[sources] for c in (guided, cut))
                same = np.ix_(cost <= least_cost * (1 + 1e-12), sources)
                y[0][same], y[1][same] = amount(guided, OPTIMISTIC)[same], ideal[same]
        regret = shed.submodel(PESSIMISTIC).e * (y[1] - ideal)
    found = np.array(y)
    for sources in nest.pollutants:
        worth = shed.submodel(bounds[-1]).e[0, sources] @ target[sources]
        doubt = (regret[:, sources].sum(axis=1) > 1e-12 * worth) | nest.crossing[sources[0]]
        if len(scenarios := np.flatnonzero(doubt)):
            found[:, scenarios[:, None], sources] = _by_lp(
                shed, x, bounds, solver, scenarios, sources, break_ties=break_ties
            )
    return found


def _by_lp(
    program: Program,
    x: np.ndarray,
    bounds: Sequence[str],
    solver: Solver,
    scenarios: np.ndarray,
    columns: np.ndarray,
    printed: bool = False,
    break_ties: bool = True,
) -> np.ndarray:
    subs = [program.submodel(bound, printed) for bound in bounds]
    ties = [program.recourse_weights(bound, printed)[columns] for bound in bounds if break_ties]
    signs = program.link_signs() if len(bounds) == 2 else None
    size = sizes(program)[1][columns]
    return best_recourse(subs, x, size, solver, scenarios, columns, ties, signs)


def best_recourse(
    subs: Sequence[Submodel],
    x: np.ndarray,
    size: np.ndarray,
    solver: Solver,
    scenarios: np.ndarray,
    columns: np.ndarray,
    ties: Sequence[np.ndarray] = (),
    signs: np.ndarray | None = None,
) -> np.ndarray:
    """y by submodel, scenario and column, from the LP; NaN where there is none.

    `columns` must share no row with the other y. `size` gives their typical sizes, `ties` each
    submodel's tie-break weights, and `signs` the links between two submodels.
    """
    needs = [sub.w - sub.Tx(x) for sub in subs]
    noise = [TIE * (abs(sub.w) + sub.Tx(x, absolute=True)) for sub in subs]
    Ws = [[W[:, columns] for W in sub.W] for sub in subs]
    whole = len(columns) == subs[0].e.shape[1]
    rows = np.flatnonzero(sum(np.diff(W.indptr) for group in Ws for W in group) + whole)
    Ws = [[W[rows] for W in group] for group in Ws]

    def attempt(batch: np.ndarray, give: float) -> np.ndarray | None:
        A = sparse.block_diag([_stacked(group, batch) for group in Ws], format="csr")
        need = np.ravel([(n - give * e)[batch][:, rows] for n, e in zip(needs, noise, strict=True)])
        if signs is not None:
            link = sparse.diags_array(signs[batch][:, columns].ravel())
            A = sparse.vstack([A, sparse.hstack([-link, link])], format="csr")
            need = np.append(need, np.zeros(link.shape[0]))
        costs = [sub.e[batch][:, columns].ravel() for sub in subs]
        costs += [np.tile(weights, len(batch)) for weights in ties]
        place = np.eye(len(subs))
        goals = [-np.kron(place[n % len(subs)], cost) for n, cost in enumerate(costs)]
        y = _maximise(A, need, np.tile(size, len(subs) * len(batch)), goals, solver)
        return None if y is None else y.reshape(len(subs), len(batch), len(columns))

    def solve(batch: np.ndarray) -> np.ndarray:
        # A plan that sits on the edge of what is feasible may be a rounding error outside it.
        for give in (0, 1):
            if (y := attempt(batch, give)) is not None:
                return y
        if len(batch) == 1:
            return np.full((len(subs), 1, len(columns)), np.nan)
        return np.concatenate([solve(half) for half in np.array_split(batch, 2)], axis=1)

    if not len(columns):
        return np.empty((len(subs), len(scenarios), 0))
    batches = min(len(scenarios), 1 + len(subs) * len(scenarios) * len(columns) // BATCH)
    return np.concatenate([solve(batch) for batch in np.array_split(scenarios, batches)], axis=1)


def _stacked(Ws: Sequence[sparse.csr_array], batch: np.ndarray) -> sparse.csr_array:
    if len(Ws) == 1:
        return sparse.kron(sparse.eye_array(len(batch)), Ws[0], format="csr")
    return sparse.block_diag([Ws[h] for h in batch], format="csr")


def _maximise(
    A: sparse.csr_array, need: np.ndarray, size: np.ndarray, goals: list[np.ndarray], solver: Solver
) -> np.ndarray | None:
    """The best y ≥ 0 with A y ≥ need. Rows with a single y become its bounds."""
    A.eliminate_zeros()
    count = np.diff(A.indptr)
    single = A.indptr[:-1][count == 1]
    column, slope = A.indices[single], A.data[single]
    edge, low, high = need[count == 1] / slope, np.zeros(len(size)), np.full(len(size), np.inf)
    np.maximum.at(low, column[slope > 0], edge[slope > 0])
    np.minimum.at(high, column[slope < 0], edge[slope < 0])
    if (need[count == 0] > 0).any() or (low > high + TIE * size).any():
        return None
    lp = LinearProgram(solver)
    lp.add_columns(low, np.maximum(low, high), size)
    lp.add_rows(A[count > 1], need[count > 1], np.inf)
    y = lp.maximise(goals)
    return None if y is None else np.clip(y, *lp.columns)
