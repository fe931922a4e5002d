"""A Pyomo model compiled to matrices, with its big-M constraints made conditional."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from rsra_kernel.core.intervals import BOUNDS
from rsra_kernel.solving.lp.integer import MixedIntegerProgram
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.query import eta_size

ACTIVE_AT = {"reach": 0, "within": 0, "stay_below": 1}
"""The big-M constraints by name, and the value of each one's indicator at which it is active."""
ELSEWHERE = "Hand this model to pyomo.environ.SolverFactory instead."


class CompiledModel:
    """A Pyomo model as an LP, its constraints sorted by the part that `indicators` play in them.

    Those with no indicator always hold. Those in indicators alone are the `rules`, for the search.
    The rest are `conditional`: present at one value of their indicator, and left out at the other.
    """

    def __init__(self, model: Any, indicators: Sequence[Any], solver: Solver) -> None:
        self.lp = MixedIntegerProgram(solver)
        self.blocks = [b for b in map(model.component, BOUNDS) if b is not None]
        self.indicators = pyo.ComponentMap((z, n) for n, z in enumerate(indicators))
        every = model.component_data_objects(pyo.Var)
        self.variables = [v for v in every if v not in self.indicators]
        self.column = pyo.ComponentMap((v, n) for n, v in enumerate(self.variables))
        self.rules: list[tuple[str, dict[int, float], float, float]] = []
        """Each with its name, its coefficients by indicator, and its two bounds."""
        self.constraints: list[Any] = []
        """By row of the LP: its Pyomo constraint."""
        with _readable(self.blocks, indicators) as own_m:
            self._read_rows(model, own_m)
        self._money = model.sizes.money if hasattr(model, "sizes") else 1.0
        low, high = bounds_of(self.variables)
        self.lp.add_columns(low, high, self._sizes(model, np.maximum(abs(low), abs(high))))
        self.lp.add_rows(self.A, *self.bounds)
        built = [v for v in getattr(model, "built", {}).values() if v.is_binary() and not v.fixed]
        self.lp.binary = self.positions(built)

    def terms(self, expression: Any, name: str) -> tuple[dict[int, float], dict[int, float], float]:
        """The coefficients by column, those by indicator, and the constant."""
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise ValueError(f"{name} is not linear. {ELSEWHERE}")
        terms, zs = {}, {}
        for variable, value in zip(form.linear_vars, form.linear_coefs, strict=True):
            if variable in self.column:
                terms[self.column[variable]] = value
            elif variable in self.indicators:
                zs[self.indicators[variable]] = value
            else:
                raise ValueError(f"{name} uses {variable.name}, which is not part of this model.")
        return terms, zs, form.constant

    def vector(self, expression: Any) -> np.ndarray:
        """An objective's coefficients, by column."""
        terms, zs, _ = self.terms(expression, "The objective")
        if zs:
            raise ValueError(f"The objective uses a limit's indicator, such as z. {ELSEWHERE}")
        objective = np.zeros(len(self.variables))
        objective[list(terms)] = list(terms.values())
        return objective

    def positions(self, variables: Any) -> np.ndarray:
        return np.array([self.column[v] for v in variables], dtype=int)

    def enforce(self, enforced: np.ndarray, relaxed: np.ndarray) -> None:
        """Activate the conditional constraints of these fixed indicators, and no others."""
        on = np.where(self.active_at, relaxed[self.indicator_of], enforced[self.indicator_of])
        self.lp.rows[:, self.conditional] = np.where(
            on, self.bounds[:, self.conditional], self._void
        )
        for b in (b for b in self.blocks if hasattr(b, "eta")):
            money = [b.eta, b.threshold, *b.shortfall.values()] if hasattr(b, "tail") else [b.eta]
            size = eta_size(self.lp.columns[:, self.column[b.eta]], self._money)
            self.lp.size[self.positions(money)] = size

    def _read_rows(self, model: Any, own_m: dict[str, float]) -> None:
        data: list[float] = []
        indices: list[int] = []
        bounds: list[tuple[float, float]] = []
        starts, conditional, void = [0], [], []
        for n, row in enumerate(model.component_data_objects(pyo.Constraint, active=True)):
            if not n % 256:
                self.lp.solver.seconds_left()
            terms, zs, constant = self.terms(row.body, row)
            low = -np.inf if row.lb is None else row.lb - constant
            high = np.inf if row.ub is None else row.ub - constant
            kind, block = row.parent_component().local_name, row.parent_block().name
            if zs and kind in ACTIVE_AT and block in BOUNDS and len(zs) == 1:
                ((indicator, slope),) = zs.items()
                low, high = low - slope * ACTIVE_AT[kind], high - slope * ACTIVE_AT[kind]
                conditional.append((len(bounds), indicator, ACTIVE_AT[kind]))
                # An M that the user has set is meant, even if it cuts off some plans.
                M = own_m.get(block, np.inf) if kind == "reach" else np.inf
                void.append((low - M, high + M))
            elif zs and terms:
                raise ValueError(
                    f"{row.name} mixes a limit's indicator with other variables. {ELSEWHERE}"
                )
            elif zs:
                self.rules.append((row.name, zs, low, high))
                continue
            self.constraints.append(row)
            indices += terms
            data += terms.values()
            starts.append(len(data))
            bounds.append((low, high))
        shape = len(bounds), len(self.variables)
        self.A = sparse.csr_array((np.array(data, float), np.array(indices, int), starts), shape)
        self.bounds, self._void = (np.array(b, float).reshape(-1, 2).T for b in (bounds, void))
        self.conditional, self.indicator_of, self.active_at = (
            np.array(conditional, int).reshape(-1, 3).T
        )

    def _sizes(self, model: Any, extent: np.ndarray) -> np.ndarray:
        """The program's own sizes, and for any other variable a size that matches its rows."""
        size = np.zeros(len(self.variables))
        if sizes := getattr(model, "sizes", None):
            known: list[Any] = [(getattr(model, name, {}), 1) for name in ("u", "built")]
            known += [(model.x, sizes.target), (getattr(model, "amount", {}), sizes.x)]
            known += [(b.y, np.repeat(sizes.y, len(model.H))) for b in self.blocks]
            for variables, values in (pair for pair in known if len(pair[0])):
                size[self.positions(variables.values())] = values
        entries = abs(self.A).tocoo()
        side = np.nan_to_num(abs(self.bounds).min(axis=0), posinf=0)
        for _ in range(3):  # A variable may share its rows only with other new ones.
            known_terms = abs(self.A) @ size
            row_size = np.where(known_terms > 0, known_terms, side)[entries.row]
            usable = (size[entries.col] == 0) & (row_size > 0) & (entries.data > 0)
            matched = np.full(len(size), np.inf)
            np.minimum.at(matched, entries.col[usable], row_size[usable] / entries.data[usable])
            found = np.isfinite(matched)
            size[found] = np.minimum(matched, np.where(extent > 0, extent, np.inf))[found]
        return np.where(size > 0, size, 1.0)


@contextmanager
def _readable(blocks: list[Any], indicators: Sequence[Any]) -> Iterator[dict[str, float]]:
    """Free each indicator and make each M finite. Yields, by block, any M that the user has set."""
    big_m = [(b, b.M.value) for b in blocks if hasattr(b, "M")]
    fixed = [z for z in indicators if z.fixed]
    try:
        for b, _ in big_m:
            b.M = 1
        for z in fixed:
            z.unfix()
        yield {b.name: M for b, M in big_m if getattr(b, "derived_M", M) != M}
    finally:
        for b, M in big_m:
            b.M = M
        for z in fixed:
            z.fix()


def bounds_of(variables: Sequence[Any]) -> np.ndarray:
    """The lows and the highs. A fixed variable has its value for both."""
    for variable in variables:
        if variable.fixed and variable.value is None:
            raise ValueError(f"{variable.name} is fixed, but has no value.")
    bounds = np.array([(v.value,) * 2 if v.fixed else v.bounds for v in variables], float)
    return np.where(np.isnan(bounds.reshape(-1, 2)), [-np.inf, np.inf], bounds.reshape(-1, 2)).T
