"""A sweep's grid file: its values, checked, and every combination of them."""

import itertools
import math
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import nbformat
import yaml

from rsra_kernel.commands.jobs import check_notebook, parameters_of
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.changes import as_cut
from rsra_kernel.inputs.load import load_case, shipped_cases
from rsra_kernel.inputs.reading.grid import fold, read_bytes
from rsra_kernel.inputs.reading.text import read_text
from rsra_kernel.notebook.parameters import Settings, cut_case
from rsra_kernel.results.destinations import holds_a_case
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.support import choices, paths
from rsra_kernel.support.errors import CaseError, CaseWarning, Problem, SolverError
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import suggest

LEVELS = ("eta", "epsilon", "reliability")
KEYS = ("case", "cut", *LEVELS, "measure", "method", "solver", "notebook", "format")
SPELLINGS = {"η": "eta", "ε": "epsilon", "reliabilities": "reliability"}
NEWEST_FORMAT = 3
MOST_RUNS = 10_000
NOTEBOOK = "04_risk_curve.ipynb"
OWN, NO_LIMIT = "default", "none"
"""How a grid asks for the case's own value, and for no limit."""


@dataclass(frozen=True)
class Combination:
    """One combination, with the case's own values filled in. `case` is as the grid names it."""

    case: str
    run: Settings

    @property
    def format(self) -> int:
        """The oldest format that can record this combination."""
        asked = 3 if self.run.cut is not None else 2 if self.run.additions else 1
        return max(asked, self.run.case.format)

    def __str__(self) -> str:
        return f"{self.case}, {self.run.limits}, {self.run.method}, {self.run.solver}"


@dataclass(frozen=True)
class Sweep:
    """What a grid file asks for."""

    points: list[Combination]
    cases: dict[str, Case]
    notebook: Path
    warnings: list[str]

    @property
    def format(self) -> int:
        return max(point.format for point in self.points)


def read_grid(path: Path, solve_here: bool = True) -> Sweep:
    """Read and check a grid and its cases. One `CaseError` lists every problem.

    Unless `solve_here`, the solvers need not be installed on this machine.
    """
    reader = _GridFile(path)
    reader.values("format", _format, 1)
    reader.raise_problems()  # Nothing else in a file of another format could be trusted.
    cases = dict(
        reader.values("case", lambda name: (name, _case(name, path.parent)), "five_sector")
    )
    axes = [cases, *_axes(reader, cases, solve_here)]
    shipped = str(paths.NOTEBOOKS / NOTEBOOK)
    notebooks = reader.values("notebook", lambda name: _notebook(path.parent / name), shipped)
    reader.problems += reader.bad_keys
    if len(notebooks) > 1:
        reader.refuse("notebook: a sweep runs one notebook.")
    if (size := math.prod(map(len, axes))) > MOST_RUNS:
        reader.refuse(f"has {size:,} combinations; the limit is {MOST_RUNS:,}. Split it.")
    reader.raise_problems()

    points, declared = [], parameters_of(notebooks[0].read_bytes())
    with_cut = cache(lambda name, cut: cut_case(cases[name], cut))
    for name, cut, *values in itertools.product(*axes):
        try:
            run = replace(_settings(with_cut(name, cut), *values), cut=cut)
            check_notebook(notebooks[0].name, declared, run)
            points.append(Combination(name, run))
        except ValueError as error:
            reader.refuse(f"with the case {name!r}, {error}")
    reader.raise_problems()
    doubts = [f"{name}: {warning}" for name, case in cases.items() for warning in case.warnings]
    return Sweep(list(dict.fromkeys(points)), cases, notebooks[0], reader.warnings + doubts)


def _axes(reader: "_GridFile", cases: dict[str, Case], solve_here: bool) -> list[Any]:
    """The cuts, and then the values of each argument of `_settings`."""

    def solver(text: str) -> str:
        name = choices.one_of("solver", fold(text), choices.SOLVERS)
        return Solver(name).name if solve_here else name

    own = any(case.reliability or case.cost_study for case in cases.values())
    eta = partial(choices.as_eta, either_order=own or "reliability" in reader.nodes)
    return [
        reader.values("cut", lambda text: None if fold(text) in (OWN, NO_LIMIT) else as_cut(text)),
        reader.values("eta", partial(_level, eta)),
        reader.values("epsilon", partial(_level, choices.as_epsilon)),
        reader.values("measure", partial(_name, "measure", choices.MEASURES)),
        reader.values("reliability", partial(_level, choices.as_reliability)),
        reader.values("method", partial(_name, "method", choices.METHODS)),
        reader.values("solver", solver, "highs"),
    ]


def _settings(
    case: Case, eta: Any, epsilon: Any, measure: Any, reliability: Any, method: Any, solver: str
) -> Settings:
    """One combination. Those with no risk limit come out alike, whatever ε and the measure are."""
    if NO_LIMIT in (eta, epsilon):
        eta = epsilon = NO_LIMIT
    run = Settings.of(case, eta, epsilon, method, solver, reliability, measure)
    return run if run.eta is not None else replace(run, measure="chance")


class _GridFile:
    """Reads YAML's nodes, not its values: they know their lines, and `no` or 010 stays text."""

    def __init__(self, path: Path) -> None:
        self.file = path.name
        self.problems: list[Problem] = []
        self.bad_keys: list[Problem] = []
        self.warnings: list[str] = []
        self.nodes: dict[str, yaml.Node] = {}
        for key, node in self._mapping(read_text(path)).value:
            text = key.value if isinstance(key, yaml.ScalarNode) else "a list"
            name = SPELLINGS.get(text.lower(), fold(text).removesuffix("s"))
            if name not in KEYS:
                self.bad_keys.append(self._at(f"{text!r} is not known. {suggest(name, KEYS)}", key))
            elif name in self.nodes:
                self.bad_keys.append(self._at(f"{name} is given twice. Make one list.", key))
            self.nodes.setdefault(name, node)

    def _mapping(self, text: str) -> yaml.Node:
        example = "Write one setting a line, such as: epsilon: [0.05, 0.1]"
        text = text.replace("\xa0", " ").replace("\u3000", " ").expandtabs(4)
        try:
            root = yaml.compose(text, yaml.SafeLoader)
        except (yaml.YAMLError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            place = f"{self.file}, line {mark.line + 1}" if mark else self.file
            cause = f"is not valid YAML: {getattr(error, 'problem', 'it cannot be parsed')}."
            raise CaseError(Problem(place, cause, hint=example)) from None
        if not isinstance(root, yaml.MappingNode) or not root.value:
            raise CaseError(Problem(self.file, "has no settings.", hint=example))
        return root

    def values(self, key: str, read: Callable[[Any], Any], default: object = OWN) -> list[Any]:
        """What `read` makes of each value of `key`. Those that it refuses are left out."""
        node, found = self.nodes.get(key), []
        items = node.value if isinstance(node, yaml.SequenceNode) else [node]
        if not items:
            self.refuse(f"{key}: the list is empty.", node)
        if key in (*LEVELS, "cut") and (split := _split_number(items)):
            self.refuse(f"{key}: {split}", node)
            return []
        for item in items:
            try:
                found.append(read(_text(key, item) or self._blank(key, item, default)))
            except CaseError as error:
                self.problems += [
                    self._at(f"{key} {_text(key, item)}: {p}", item) for p in error.problems
                ]
            except (ValueError, SolverError) as error:
                self.refuse(str(error), item)
        return found

    def _blank(self, key: str, node: yaml.Node | None, default: object) -> str:
        """What stands for a value that is not given. A blank one was probably forgotten."""
        if node is not None and key in ("case", "notebook"):
            raise ValueError(f"{key}: is blank. Name a {key}, or take the key out.")
        if node is not None:
            self.warnings.append(str(self._at(f"{key}: is blank, so the default is used.", node)))
        return str(default)

    def refuse(self, cause: str, node: yaml.Node | None = None) -> None:
        self.problems.append(self._at(cause, node))

    def raise_problems(self) -> None:
        if self.problems:
            raise CaseError(dict.fromkeys(self.problems))

    def _at(self, cause: str, node: yaml.Node | None) -> Problem:
        return Problem(self.file + (f", line {node.start_mark.line + 1}" if node else ""), cause)


def _text(key: str, node: yaml.Node | None) -> str:
    """A value as it was typed; "" if it is null or absent."""
    if node is None or node.tag.endswith(":null"):
        return ""
    if isinstance(node, yaml.ScalarNode):
        return node.value.strip()
    if key not in LEVELS:
        one = "number" if key in ("cut", "format") else "name"
        raise ValueError(f"{key}: give a {one}, or a list of {one}s.")
    if not all(isinstance(end, yaml.ScalarNode) for end in node.value):
        raise ValueError(f"{key}: give a list of numbers or of [low, high] pairs.")
    if split := _split_number(node.value):
        raise ValueError(f"{key}: {split}")
    return f"[{', '.join(end.value for end in node.value)}]"


def _split_number(items: list[Any]) -> str | None:
    """YAML reads [6,500] and [0,05] as two numbers each, which may not be what was meant."""
    for a, b in itertools.pairwise(items):
        touching = b.start_mark.index == a.end_mark.index + 1
        spaced = sum(
            q.start_mark.index > p.end_mark.index + 1 for p, q in itertools.pairwise(items)
        )
        typed = f"{a.value},{b.value}"
        shape = r"-?\d{1,3},\d+(\.\d+)?%?" if spaced else r"-?\d{1,3},(\d{3}(\.\d+)?|0\d+)%?"
        if touching and re.fullmatch(shape, typed):
            return (
                f"{typed} could be one number or two. Write numbers as 6500 or 0.05, with a comma "
                "and a space between them."
            )
    return None


def _level(read: Callable[[str], Interval], text: str) -> Interval | str | None:
    """None is the case's own."""
    words = {OWN: None, NO_LIMIT: NO_LIMIT}
    return words[text.lower()] if text.lower() in words else read(text)


def _name(key: str, known: Sequence[str], text: str) -> str | None:
    return None if fold(text) == OWN else choices.one_of(key, fold(text), known)


def _format(text: str) -> None:
    if text not in map(str, range(1, NEWEST_FORMAT + 1)):
        raise ValueError(
            f"format: this version reads up to format {NEWEST_FORMAT}, not {text}. "
            "Is it out of date?"
        )


def _case(name: str, folder: Path) -> Case:
    """A path is taken from the grid's folder, and never from the current one."""
    path = folder.absolute() / Path(name.replace("\\", "/")).expanduser()
    with warnings.catch_warnings(action="ignore", category=CaseWarning):  # The case keeps them.
        return load_case(
            paths.DATA / name if name in shipped_cases() and not holds_a_case(path) else path
        )


def _notebook(path: Path) -> Path:
    data = read_bytes(path)
    try:
        cells = nbformat.reads(data.decode(), 4).cells
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"notebook: {path.name} is not a Jupyter notebook.") from None
    if not any("parameters" in cell.metadata.get("tags", ()) for cell in cells):
        raise ValueError(f"notebook: {path.name} has no cell tagged `parameters`.")
    return path
