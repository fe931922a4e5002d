"""What the engines have in common: solving the LP of one node, and reading off its solution."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rsra_kernel.model.limits import ChanceConstraint
from rsra_kernel.model.program import Program
from rsra_kernel.solving.lp.integer import MixedIntegerProgram
from rsra_kernel.solving.lp.linear import Score
from rsra_kernel.solving.query import Query, Term
from rsra_kernel.solving.search.scenarios import Node


class NodeSolution(NamedTuple):
    """An engine's best plan at one node."""

    x: np.ndarray
    scores: list[Score]
    etas: dict[str, float]
    y: dict[str, np.ndarray]
    """The engine's own recourse, for the bounds where it has a y for each of the program's."""
    basis: Any
    """The solver's final basis, for warm starts."""
    unproven: float | None
    """If time ran out in the search for whole practices: the upper bound that it had reached."""
    indicators: Mapping[ChanceConstraint, np.ndarray]
    """The values of the indicators, for the limits whose indicators are in the LP."""


class Engine(ABC):
    """An LP for one set of bounds, in which any scenario's constraints can be enforced."""

    name: str
    program: Program
    lp: MixedIntegerProgram
    x: np.ndarray
    eta: dict[str, int]
    z: Mapping[ChanceConstraint, np.ndarray] = {}
    """The columns of the plan, of each bound's η, and of any continuous indicators."""

    @abstractmethod
    def state(self, query: Query, node: Node) -> None:
        """Make `lp` the node's LP."""

    @abstractmethod
    def vector(self, term: Term) -> np.ndarray:
        """One term of an objective, over the leading columns."""

    def add_lazy(self, values: np.ndarray) -> bool:
        """Add the lazy constraints that `values` violate, and say whether there were any."""
        return False

    def resume(self, basis: Any) -> None:
        """Start the next solve from the basis of the node's parent, if that is likely to help."""
        return

    def recourse(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """See `NodeSolution.y`."""
        return {}

    def solve(self, query: Query, node: Node, incumbent: Sequence[float]) -> NodeSolution | None:
        """The node's best solution; None if there is none, or it falls short of `incumbent`."""
        self.state(query, node)
        self.objectives = query.vectors(self.vector)
        self.resume(node.warm_start and node.warm_start.answer.solution.basis)
        lp, key = self.lp, query.first_objective.at_node(node)
        if (values := lp.maximise(self.objectives, incumbent, self.add_lazy, key)) is None:
            return None
        scores = [Score.of(objective, values) for objective in self.objectives]
        etas = {bound: float(values[column]) for bound, column in self.eta.items()}
        z = {limit: values[columns] for limit, columns in self.z.items()}
        y = self.recourse(values)
        return NodeSolution(values[self.x], scores, etas, y, lp.basis(), lp.unproven, z)
