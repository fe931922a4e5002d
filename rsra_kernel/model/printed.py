"""The programs of `as_printed`, whose ends of intervals follow misprint 3."""

from typing import Any

import numpy as np

from rsra_kernel.core.intervals import end
from rsra_kernel.model.general import IntervalProgram
from rsra_kernel.model.program import OPTIMISTIC, Program
from rsra_kernel.model.request import Request
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import listing


def as_printed(program: Program, request: Request) -> Program:
    """The same problem, with its ends chosen by magnitude as in (19), (20), (29) and (30)."""
    additions = program.additions if isinstance(program, Watershed) else []
    additions += ["reliability"] * (request.reliability is not None)
    additions += ["measure='cvar'"] * (request.measure == "cvar")
    if additions:
        raise ValueError(
            f"method: 'as_printed' follows the paper's equations to the letter, and the paper has "
            f"no {listing(additions)}. Use 'two_step' or 'joint'."
        )
    if isinstance(program, Watershed):
        return PrintedWatershed(program.case)
    return PrintedProgram(program.problem)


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
        optimistic, gain = bound == OPTIMISTIC, self.arrays["e"].low[..., None, :] < 0
        larger = {"A": optimistic, "T": optimistic, "W": gain != optimistic}
        return super().ends(bound) | {n: _by_magnitude(self.arrays[n], larger[n]) for n in larger}


def _by_magnitude(interval: Interval, larger: Any) -> np.ndarray:
    low, high = interval
    return np.where((abs(high) >= abs(low)) == larger, high, low)
