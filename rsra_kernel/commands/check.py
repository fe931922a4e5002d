"""`rsra check`: every problem in a case, and everything in it that looks like a slip."""

import warnings
from argparse import Namespace

from rsra_kernel.commands.console import FAILED, count
from rsra_kernel.inputs.load import load_case
from rsra_kernel.inputs.overview import overview
from rsra_kernel.support.errors import CaseError, CaseWarning


def check(args: Namespace) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CaseWarning)
            case = load_case(args.case)
    except CaseError as error:
        for problem in error.problems:
            print(f"Problem: {problem}")
        for note in getattr(error, "__notes__", ()):
            print(note)
        print(f"{args.case} cannot be used: {count(len(error.problems), 'problem')}.")
        return FAILED

    slips = case.warnings
    print(f"{case.title}, read from {case.source}")
    for slip in slips:
        print(f"Warning: {slip}")
    print(*overview(case), sep="\n")
    print(f"No problems, but {count(len(slips), 'warning')}." if slips else "No problems.")
    return 0
