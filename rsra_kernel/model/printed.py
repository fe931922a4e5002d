"""The model as the paper prints it, misprints 1 to 3 included: a program and a limit of its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rsra_kernel.core.intervals import end
from rsra_kernel.interval import Interval
from rsra_kernel.model.general import IntervalProgram
from rsra_kernel.model.limits import Chance, Limit, Promises
from rsra_kernel.model.performance import Performance
from rsra_kernel.model.program import OPTIMISTIC, Program
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.words import listing


def as_printed(program: Program, promises: Promises) -> Program:
    """The same problem, with its ends chosen by magnitude as in (19), (20), (29) and (30)."""
    additions = program.additions if isinstance(program, Watershed) else []
    additions += ["reliability"] * (promises.reliability is not None)
    additions += ["measure='cvar'"] * (promises.measure == "cvar")
    if additions:
        raise ValueError(
            f"method: 'as_printed' follows the paper's equations to the letter, and the paper has "
            f"no {listing(additions)}. Use 'two_step' or 'joint'."
        )
    if isinstance(program, Watershed):
        return PrintedWatershed(program.case)
    return PrintedProgram(program.problem)


def printed_limits(limits: tuple[Limit, ...]) -> tuple[Limit, ...]:
    """The risk limits, with the printed rows."""
    return tuple(PrintedChance(k.bound, k.eta, k.epsilon) for k in limits if isinstance(k, Chance))


class PrintedWatershed(Watershed):
    """f⁺ takes the larger rates and uses, and f⁻ the smaller."""

    @staticmethod
    def end(quantity: str, bound: str) -> str:
        return end("benefit" if quantity in ("rate", "use") else quantity, bound)


class PrintedProgram(IntervalProgram):
    """f⁺ takes the larger magnitudes of A and T, and of W for a cost; f⁻ takes the others."""

    def __init__(self, program: IntervalProgram) -> None:
        program.need_signs("ATWe", "as_printed chooses its ends by sign")
        super().__init__(**program.arguments)
        self.problem = program

    def ends(self, bound: str) -> dict[str, np.ndarray]:
        hopeful, gain = bound == OPTIMISTIC, self.arrays["e"].low[..., None, :] < 0
        larger = {"A": hopeful, "T": hopeful, "W": gain != hopeful}
        return super().ends(bound) | {n: _by_magnitude(self.arrays[n], larger[n]) for n in larger}


def _by_magnitude(interval: Interval, larger: Any) -> np.ndarray:
    low, high = interval
    return np.where((abs(high) >= abs(low)) == larger, high, low)


@dataclass(frozen=True)
class PrintedChance(Chance):
    """(21) with p_h on the penalty, and (22), by which a scenario that is let off must miss."""

    forces_recourse = True

    def depth(self, plan: Performance) -> np.ndarray:
        return self.eta - self._counted(plan) - plan.slack(self.bound)

    def height(self, plan: Performance) -> np.ndarray:
        return self._counted(plan) > self.eta + plan.slack(self.bound)

    def worse(self, program: Program, h: int) -> np.ndarray:
        return np.arange(len(program.p)) == h  # p_h upsets any order among the scenarios

    def _counted(self, plan: Performance) -> np.ndarray:
        penalty = plan.penalties(self.bound)
        return plan.gross(self.bound) - np.where(np.isinf(penalty), 1, plan.program.p) * penalty
