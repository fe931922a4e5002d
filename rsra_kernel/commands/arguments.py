"""Settled choices, as the arguments that papermill hands to a notebook."""

import re
from typing import Any

import nbformat

from rsra_kernel.interval import Interval
from rsra_kernel.model.request import Request
from rsra_kernel.notebook.kernels import OUTPUTS
from rsra_kernel.notebook.parameters import Settings
from rsra_kernel.words import listing


def arguments(case: str, run: Settings) -> dict[str, Any]:
    """The parameters of a run on the case that the notebook will find at `case`."""
    given = {"case": case, "eta": _level(run.eta), "epsilon": _level(run.epsilon)}
    given |= {"method": run.method, "solver": run.solver, "output_dir": OUTPUTS}
    return given | _unlike_the_case(run)


def parameters_of(notebook: bytes) -> set[str]:
    """The names that a notebook's parameters cell sets."""
    cells = nbformat.reads(notebook.decode(), 4).cells
    code = "\n".join(c.source for c in cells if "parameters" in c.metadata.get("tags", ()))
    return set(re.findall(r"^(\w+)\s*[:=]", code, re.MULTILINE))


def check_notebook(name: str, parameters: set[str], run: Settings) -> None:
    """Raise if a notebook cannot be told what `run` asks.

    One with no parameter for the reliability, the measure or the cut will do for the case's own.
    """
    if unheard := [key for key in _unlike_the_case(run) if key not in parameters]:
        raise ValueError(
            f"{name} has no parameter {listing(unheard)}, so it would ignore what you ask. "
            "For notebooks that can take it, use `rsra init` with a new folder."
        )


def _unlike_the_case(run: Settings) -> dict[str, Any]:
    given: dict[str, Any] = {} if run.cut is None else {"cut": run.cut}
    if run.reliability != Request.of(run.case, reliability=run.case.reliability).reliability:
        given["reliability"] = _level(run.reliability)
    if run.measure != (run.case.measure or "chance"):
        given["measure"] = run.measure
    return given


def _level(level: Interval | None) -> Any:
    """To a notebook, None would mean the case's own."""
    return "none" if level is None else list(level)
