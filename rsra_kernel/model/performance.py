"""What a plan and its recourse achieve, by arithmetic on the input and with no solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from rsra_kernel.model.program import SLACK as SLACK
from rsra_kernel.model.program import Program


@dataclass(frozen=True, eq=False)
class Performance:
    """A plan x with a recourse y for some bounds. A scenario that has none holds NaN."""

    program: Program
    x: np.ndarray
    y: Mapping[str, np.ndarray] = field(default_factory=dict)

    def gross(self, bound: str) -> float:
        """The benefit before any penalty."""
        return float(self.program.submodel(bound).c @ self.x)

    def penalties(self, bound: str) -> np.ndarray:
        """By scenario; +∞ where there is no recourse."""
        penalty = np.einsum("hs,hs->h", self.program.submodel(bound).e, self.y[bound])
        return np.where(np.isnan(penalty), np.inf, penalty)

    def benefits(self, bound: str) -> np.ndarray:
        """By scenario; −∞ where there is no recourse."""
        return self.gross(bound) - self.penalties(bound)

    def expected(self, bound: str) -> float:
        """f⁺ or f⁻."""
        likely = self.program.p > 0
        return float(self.program.p[likely] @ self.benefits(bound)[likely])

    def turnover(self, bound: str) -> np.ndarray:
        """By scenario: the sum of the magnitudes of the benefit's terms, to judge rounding by.

        A small y is the difference of two large loads, so it has their rounding error too.
        """
        sub, y = self.program.submodel(bound), self.y[bound]
        behind = np.where(y > 0, y + 1e-6 * self.program.sizes.y, 0)
        return abs(sub.c) @ self.x + np.einsum("hs,hs->h", abs(sub.e), behind)

    def slack(self, bound: str) -> np.ndarray:
        """By scenario: how far below η the benefit may be and still count as reaching it."""
        return SLACK * self.turnover(bound)

    def overload(self, bound: str) -> np.ndarray:
        """By scenario and allowance: the share of the whole load that is over it; 0 if none is."""
        load, allowance = self.program.load_and_allowance(bound, self.x)
        over = load - allowance
        return np.divide(over, load, out=np.zeros(over.shape), where=over > SLACK * load)

    def first_stage(self, bound: str) -> tuple[np.ndarray, np.ndarray]:
        """By row of A: the violation, and its tolerance."""
        sub = self.program.submodel(bound)
        return sub.A @ self.x - sub.b, SLACK * (sub.absolute.A @ self._rough_x)

    def second_stage(self, bound: str) -> tuple[np.ndarray, np.ndarray]:
        """By scenario and row of T: the violation, and its tolerance."""
        sub, y = self.program.submodel(bound), self.y[bound]
        size = sub.absolute.Tx(self._rough_x) + sub.absolute.Wy(y + 0.01 * self.program.sizes.y)
        return sub.w - sub.Tx(self.x) - sub.Wy(y), SLACK * size

    @property
    def _rough_x(self) -> np.ndarray:
        return self.x + 0.01 * self.program.sizes.x * (self.x > 0)
