"""What a call may be given as its problem."""

from pathlib import Path

from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import load_case
from rsra_kernel.model.program import Program
from rsra_kernel.model.watershed import Watershed

AnyProblem = Case | Program | str | Path


def as_program(problem: AnyProblem) -> Program:
    """The program of a case, of a case's name or path, or the program itself."""
    return problem if isinstance(problem, Program) else Watershed(load_case(problem))
