"""Evaluating a fixed plan: the one place that finds its recourse, and so its penalties."""

from collections.abc import Sequence

import numpy as np

from rsra_kernel.core.intervals import BOUNDS
from rsra_kernel.model.performance import Performance
from rsra_kernel.model.program import Program, name_weights
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.solving.lp.session import Unbounded
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.recourse.excess import least_excess
from rsra_kernel.solving.recourse.general import Recourse, unbounded
from rsra_kernel.solving.recourse.greedy import AllowanceTree


class Evaluator:
    """Evaluates plans of one problem. Without `closed_form`, every recourse comes from an LP."""

    def __init__(self, program: Program, solver: Solver, closed_form: bool = True) -> None:
        self.program, self.solver, self.closed_form = program, solver, closed_form
        self._trees: dict[str, AllowanceTree] = {}
        self._recourse: dict[tuple[str, ...], Recourse] = {}
        self._recent: list[tuple[tuple[str, ...], bool, np.ndarray, np.ndarray]] = []

    def measure(
        self,
        x: np.ndarray,
        bounds: Sequence[str] = BOUNDS,
        linked: bool = False,
        break_ties: bool = True,
    ) -> Performance:
        """Plan x with its best recourse on each of `bounds`.

        With `linked`, of all the best optimistic y it takes one that leaves the best pessimistic
        y. Without `break_ties` the benefits are the same, but y may be any that gives them.
        """
        if bounds and self.closed_form and self.program.one_submodel:
            own: np.ndarray = self._remembered(x, BOUNDS[:1], break_ties)[0]
            return Performance(self.program, x, dict.fromkeys(BOUNDS if linked else bounds, own))
        y: dict[str, np.ndarray] = {}
        for group in [BOUNDS] if linked and bounds else [(bound,) for bound in bounds]:
            y.update(zip(group, self._remembered(x, group, break_ties), strict=True))
        return Performance(self.program, x, y)

    def forced(self, x: np.ndarray, paying: np.ndarray) -> Performance:
        """As `measure` with the links, but with pessimistic penalties of at least `paying`."""
        y = self._best(x, BOUNDS, True, np.where(self.program.p > 0, paying, -np.inf))
        return Performance(self.program, x, dict(zip(BOUNDS, y, strict=True)))

    def tree(self, bound: str) -> AllowanceTree:
        """How a watershed's allowances sit inside each other."""
        if bound not in self._trees:
            assert isinstance(self.program, Watershed)
            self._trees[bound] = AllowanceTree(self.program.pollution(bound))
        return self._trees[bound]

    def _remembered(self, x: np.ndarray, group: tuple[str, ...], tidy: bool) -> np.ndarray:
        """`_best`, cached. A search returns to the same few plans, but for rounding."""
        for n, (old_group, old_tidy, old_x, y) in enumerate(self._recent):
            if old_group == group and old_tidy >= tidy and (abs(x - old_x) <= 1e-13 * x).all():
                self._recent.insert(0, self._recent.pop(n))
                return y
        y = self._best(x, group, tidy)
        self._recent = [(group, tidy or self._always_even(group), x, y), *self._recent[:5]]
        return y

    def _always_even(self, group: tuple[str, ...]) -> bool:
        """The greedy fill breaks ties whether or not it is asked to."""
        simple = self.closed_form and len(group) == 1 and isinstance(self.program, Watershed)
        return simple and not self.tree(group[0]).crossing.any()

    def _best(
        self, x: np.ndarray, group: tuple[str, ...], tidy: bool, paying: np.ndarray | None = None
    ) -> np.ndarray:
        program, solver = self.program, self.solver
        if isinstance(program, Watershed):
            trees = [self.tree(bound) for bound in group]
            return least_excess(
                trees, x, solver, even=tidy, closed_form=self.closed_form, paying=paying
            )
        if group not in self._recourse:
            subs, signs = [*map(program.submodel, group)], None
            if len(group) == 2:
                signs = program.link_signs()
            self._recourse[group] = Recourse(subs, program.sizes.y, solver, signs)
        ties = name_weights(program.recourse_keys) if tidy else None
        try:
            return self._recourse[group].best(x, ties, paying)
        except Unbounded:
            raise unbounded(program, group, solver) from None
