"""Checks on the arrays of a general program. Each fault names its entry."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from rsra_kernel.model.general_arrays import AxisLabels, lined_up, read
from rsra_kernel.support.errors import CaseError, CaseWarning, Problem
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import listing

AXES = {
    "x": ("x",),
    "probabilities": ("scenario",),
    "c": ("x",),
    "e": ("scenario", "y"),
    "w": ("scenario", "row"),
    "T": ("scenario", "row", "x"),
    "W": ("scenario", "row", "y"),
    "b": ("limit",),
    "A": ("limit", "x"),
}
"""What each axis of each argument counts."""
SHARED = ("e", "T", "W")
"""These may leave out the scenario axis."""
OPTIONAL = ("A", "b")
PLURAL = {
    "x": "targets",
    "y": "recourse variables",
    "row": "rows",
    "limit": "first-stage rows",
    "scenario": "scenarios",
}
MOST_LISTED = 10
ROUNDING = 0.002
"""Probabilities whose sum is this close to 1, such as 3 × 0.333, are rescaled."""

Arrays = dict[str, Interval]
Labels = dict[str, list[str]]
Found = dict[str, tuple[np.ndarray, AxisLabels]]


def checked(given: dict[str, Any], names: dict[str, Any]) -> tuple[Arrays, Labels]:
    """Every argument as an interval of float arrays, and a name for each place on each axis."""
    found, lengths = _read_all(given)
    labels = _axis_names(found, lengths, names)
    problems: list[Problem] = []
    arrays = {"A": Interval(*np.zeros((2, 0, lengths["x"]))), "b": Interval(*np.zeros((2, 0)))}
    for name, (ends, marks) in found.items():
        try:
            ends = lined_up(name, ends, marks, [labels[a] for a in _axes(name, len(marks))])
        except CaseError as error:
            problems += error.problems
        arrays[name] = Interval(ends[..., 0].copy(), ends[..., 1].copy())
    if problems := problems + list(_bad_values(arrays, labels)):
        raise CaseError(problems)
    p = arrays["probabilities"].low
    if abs(p.sum() - 1) > 1e-9:
        warnings.warn(f"probabilities: sum to {p.sum():.9g}; rescaled to 1.", CaseWarning, 3)
    arrays["probabilities"] = Interval(p / p.sum(), p / p.sum())
    return arrays, labels


def _read_all(given: dict[str, Any]) -> tuple[Found, dict[str, int]]:
    """The arguments that were given, and the length of each axis, on which they must agree."""
    if (given["A"] is None) != (given["b"] is None):
        missing = "A" if given["A"] is None else "b"
        raise CaseError(Problem(missing, "is missing.", hint="Give both A and b, or neither."))
    problems: list[Problem] = []
    found: Found = {}
    for name in AXES:
        try:
            if name not in OPTIONAL or given[name] is not None:
                found[name] = read(name, given[name])
        except CaseError as error:
            problems += error.problems
    if all(name in found and not len(found[name][0]) for name in OPTIONAL):
        del found["A"], found["b"]
    shapes = {name: ends.shape[:-1] for name, (ends, _) in found.items()}
    lengths = _lengths(shapes)
    if problems := problems + list(_bad_shapes(shapes, lengths)):
        raise CaseError(problems)
    return found, lengths


def _axis_names(found: Found, lengths: dict[str, int], names: dict[str, Any]) -> Labels:
    problems: list[Problem] = []
    labels: Labels = {"limit": []}
    for axis, length in lengths.items():
        brought = (
            own
            for name, (_, marks) in found.items()
            for a, own in zip(_axes(name, len(marks)), marks, strict=True)
            if a == axis and own
        )
        try:
            labels[axis] = _names(axis, length, names[axis], next(brought, None))
        except CaseError as error:
            problems += error.problems
    if "limit" not in lengths and names["limit"] is not None and len(list(names["limit"])):
        problems.append(Problem("limit_names", "is given without A and b."))
    if problems:
        raise CaseError(problems)
    return labels


def straddling(arrays: Arrays, labels: Labels, arguments: str, why: str) -> list[Problem]:
    """The entries of `arguments` that could have either sign."""
    cause = f"straddles zero, and {why}. Narrow it to one sign, or use method='joint'."
    return [
        problem
        for name in arguments
        for problem in _entries(
            name, arrays, labels, (arrays[name].low < 0) & (arrays[name].high > 0), cause
        )
    ]


def _axes(name: str, count: int) -> tuple[str, ...]:
    """The axes that an argument with `count` of them is taken to have."""
    axes = AXES[name]
    return axes[1:] if name in SHARED and count < len(axes) else axes


def _lengths(shapes: dict[str, tuple[int, ...]]) -> dict[str, int]:
    """Each axis's length by majority, so that the argument blamed is the odd one out."""
    votes: dict[str, Counter[int]] = {}
    for name, shape in shapes.items():
        if len(axes := _axes(name, len(shape))) == len(shape) and 0 not in shape:
            for axis, length in zip(axes, shape, strict=True):
                votes.setdefault(axis, Counter())[length] += 1
    return {axis: count.most_common(1)[0][0] for axis, count in votes.items()}


def _bad_shapes(shapes: dict[str, tuple[int, ...]], lengths: dict[str, int]) -> Iterator[Problem]:
    def fits(name: str) -> bool:
        return shapes[name] == tuple(map(lengths.get, _axes(name, len(shapes[name]))))

    for name, shape in shapes.items():
        axes = _axes(name, len(shape))
        if 0 in shape:
            yield Problem(name, "is empty.")
        elif not fits(name):
            wanted = ", ".join(f"{lengths.get(a, '')} {PLURAL[a]}".strip() for a in axes)
            others = [n for n in shapes if fits(n) and {*axes} & {*_axes(n, len(shapes[n]))}]
            agree = f" to agree with {listing(others, most=9)}" * bool(others)
            hint = None
            if len(shape) > len(axes) and 2 in (shape[0], shape[-1]):
                hint = "Write an interval as rk.Interval(low, high)."
            elif shape[::-1] == tuple(map(lengths.get, axes)):
                hint = "Is it transposed?"
            yield Problem(name, f"has shape {shape}, but must be ({wanted}){agree}.", hint=hint)


def _names(axis: str, length: int, given: Any, brought: list[str] | None) -> list[str]:
    """The names given, else the labels of the first table that has some, else x1, x2, ..."""
    where = f"{axis}_names"
    if given is None:
        given = brought or [f"{'s' if axis == 'scenario' else axis}{n + 1}" for n in range(length)]
        where = f"the labels of the {PLURAL[axis]}"
    elif isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
        raise CaseError(Problem(where, f"must be a list of names, not {given!r:.40}."))
    names = [str(name).strip() for name in given]
    faults = [f"repeats {name!r}." for name, count in Counter(names).items() if count > 1]
    faults += [f"entry {n} is blank." for n, name in enumerate(names) if not name]
    if len(names) != length:
        faults.append(f"has {len(names)} names for {length} {PLURAL[axis]}.")
    if faults:
        raise CaseError(Problem(where, fault) for fault in faults)
    return names


def _bad_values(arrays: Arrays, labels: Labels) -> Iterator[Problem]:
    for name, (low, high) in arrays.items():
        finite = np.isfinite(low) & np.isfinite(high)
        faults = {
            "is not a number.": np.isnan(low) | np.isnan(high),
            "is unbounded. Give finite ends.": np.isinf(low) | np.isinf(high),
            "is reversed. The low end comes first.": finite & (low > high),
        }
        if name == "x":
            faults["is negative, which (25) rules out. Shift the variable."] = finite & (low < 0)
        if name == "probabilities":
            faults["is negative."] = finite & (low < 0)
            faults["is an interval. A probability is one number."] = finite & (low < high)
        for cause, where in faults.items():
            yield from _entries(name, arrays, labels, where, cause)
    low, high = arrays["probabilities"]
    if np.isfinite(low).all() and (low == high).all() and abs(low.sum() - 1) > ROUNDING:
        hint = "For 20%, write 0.2." if abs(low.sum() - 100) < 1 else None
        yield Problem("probabilities", f"sum to {low.sum():g}, not 1.", hint=hint)


def _entries(
    name: str, arrays: Arrays, labels: Labels, where: np.ndarray, cause: str
) -> Iterator[Problem]:
    low, high = arrays[name]
    places = np.argwhere(where)
    for place in map(tuple, places[:MOST_LISTED].tolist()):
        named = ", ".join(labels[a][n] for a, n in zip(AXES[name][-low.ndim :], place, strict=True))
        ends = f"{low[place]:.12g}", f"{high[place]:.12g}"
        value = ends[0] if ends[0] == ends[1] else f"[{ends[0]}, {ends[1]}]"
        yield Problem(f"{name}{list(place)} ({named})", f"{value} {cause}")
    if len(places) > MOST_LISTED:
        yield Problem(name, f"{len(places) - MOST_LISTED} more entries have the same fault.")
