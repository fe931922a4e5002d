"""The choice of solver, and the clock that every solve runs against."""

import math
import numbers
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager

import highspy

from rsra_kernel.solving.lp.glpk import GlpkSession
from rsra_kernel.solving.lp.highs import HighsSession
from rsra_kernel.solving.lp.session import OutOfTime as OutOfTime
from rsra_kernel.solving.lp.session import Session
from rsra_kernel.support.choices import SOLVERS, one_of
from rsra_kernel.support.errors import SolverError

GLPK_ADVICE = (
    "GLPK's program `glpsol` is not on the PATH. Install it with `sudo apt-get install glpk-utils` "
    "(Debian, Ubuntu), `brew install glpk` (macOS) or `conda install -c conda-forge glpk` "
    "(any system), or use solver='highs', which needs no set-up."
)


class Solver:
    """Which solver to use, and the deadline for all its solves."""

    def __init__(self, name: str = "highs", time_limit: float | None = None) -> None:
        self.name = one_of("solver", name, SOLVERS)
        if name == "glpk" and not shutil.which("glpsol"):
            raise SolverError(GLPK_ADVICE)
        if time_limit is not None and not (
            isinstance(time_limit, numbers.Real) and time_limit >= 0
        ):
            raise ValueError(f"time_limit: {time_limit!r} is not a number of seconds.")
        self.time_limit = math.inf if time_limit is None else float(time_limit)
        self.news = ""
        """The search's gap in words, for the progress line."""
        self.restart()

    def restart(self) -> None:
        """Start the clock again."""
        self._deadline = time.monotonic() + self.time_limit

    def hurry(self, seconds: float) -> None:
        """Stop within this many seconds, if the time limit is further off."""
        self._deadline = min(self._deadline, time.monotonic() + seconds)

    @contextmanager
    def untimed(self) -> Iterator[None]:
        """Lift the deadline for some work that must finish. The clock runs on."""
        deadline, self._deadline = self._deadline, math.inf
        try:
            yield
        finally:
            self._deadline = deadline

    def seconds_left(self) -> float:
        """The time left. Raises `OutOfTime` if there is none."""
        if (left := self._deadline - time.monotonic()) <= 0:
            raise OutOfTime
        return left

    def session(self) -> Session:
        """An empty linear program."""
        return HighsSession() if self.name == "highs" else GlpkSession()

    @property
    def version(self) -> str:
        if self.name == "highs":
            return str(highspy.Highs().version())
        banner = subprocess.run(["glpsol", "--version"], capture_output=True, text=True).stdout
        return banner.partition("\n")[0].split()[-1]
