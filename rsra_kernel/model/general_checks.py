"""Checks on the arrays of a general program. Each fault names its entry."""

import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from rsra_kernel.errors import CaseError, CaseWarning, Problem
from rsra_kernel.interval import Interval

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
"""What each axis of each argument counts. The first argument to have an axis sets its length."""
SHARED = ("e", "T", "W")
"""These may leave out the scenario axis."""
PLURAL = {
    "x": "targets",
    "y": "recourse variables",
    "row": "rows",
    "limit": "first-stage rows",
    "scenario": "scenarios",
}
MOST_LISTED = 10

Arrays = dict[str, Interval]
Labels = dict[str, list[str]]


def checked(given: dict[str, Any], names: dict[str, Any]) -> tuple[Arrays, Labels]:
    """Every argument as an interval of float arrays, and a name for each place on each axis."""
    if (given["A"] is None) != (given["b"] is None):
        missing = "A" if given["A"] is None else "b"
        raise CaseError(Problem(missing, "is missing.", hint="Give both A and b, or neither."))
    arrays: Arrays = {}
    lengths: dict[str, int] = {}
    problems = []
    for name in AXES:
        value = given[name]
        if name in ("A", "b") and value is None:
            value = np.zeros((0, lengths.get("x", 0)) if name == "A" else 0)
        try:
            arrays[name] = _shaped(name, value, lengths)
        except CaseError as error:
            problems += error.problems
    labels = {}
    for axis, length in lengths.items():
        default = (f"{'s' if axis == 'scenario' else axis}{n + 1}" for n in range(length))
        labels[axis] = list(default if names[axis] is None else map(str, names[axis]))
        if len(labels[axis]) != length:
            cause = f"has {len(labels[axis])} names for {length} {PLURAL[axis]}."
            problems.append(Problem(f"{axis}_names", cause))
        repeats = [label for label, count in Counter(labels[axis]).items() if count > 1]
        problems += [Problem(f"{axis}_names", f"repeats {label!r}.") for label in repeats]
    if problems := problems or list(_bad_values(arrays, labels)):
        raise CaseError(problems)
    arrays["probabilities"] = Interval(*[_summing_to_one(arrays["probabilities"].low)] * 2)
    return arrays, labels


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


def _shaped(name: str, value: Any, lengths: dict[str, int]) -> Interval:
    ends = value if isinstance(value, Interval) else (value, value)
    try:
        low, high = (np.array(end, dtype=float) for end in ends)
    except (TypeError, ValueError) as error:
        raise CaseError(Problem(name, f"is not a regular array of numbers ({error}).")) from None
    if low.shape != high.shape:
        if low.ndim and high.ndim:
            raise CaseError(Problem(name, f"its ends have shapes {low.shape} and {high.shape}."))
        low, high = (end.copy() for end in np.broadcast_arrays(low, high))
    axes = AXES[name]
    if name in SHARED and low.ndim < len(axes):
        axes = axes[1:]
    if low.ndim == len(axes):
        if 0 in low.shape and name not in ("A", "b"):
            raise CaseError(Problem(name, "is empty."))
        if all(lengths.setdefault(a, n) == n for a, n in zip(axes, low.shape, strict=True)):
            return Interval(low, high)
    wanted = ", ".join(f"{lengths.get(a, '')} {PLURAL[a]}".strip() for a in axes)
    hint = "Write an interval as rk.Interval(low, high)." if low.ndim > len(axes) else None
    raise CaseError(Problem(name, f"has shape {low.shape}, but must be ({wanted}).", hint=hint))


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


def _entries(
    name: str, arrays: Arrays, labels: Labels, where: np.ndarray, cause: str
) -> Iterator[Problem]:
    low, high = arrays[name]
    places = np.argwhere(where)
    for place in map(tuple, places[:MOST_LISTED].tolist()):
        named = ", ".join(labels[a][n] for a, n in zip(AXES[name][-low.ndim :], place, strict=True))
        ends = f"{low[place]:g}", f"{high[place]:g}"
        value = ends[0] if ends[0] == ends[1] else f"[{ends[0]}, {ends[1]}]"
        yield Problem(f"{name}{list(place)} ({named})", f"{value} {cause}")
    if len(places) > MOST_LISTED:
        yield Problem(name, f"so are {len(places) - MOST_LISTED} more entries.")


def _summing_to_one(p: np.ndarray) -> np.ndarray:
    total = p.sum()
    if abs(total - 1) > 0.002:
        raise CaseError(Problem("probabilities", f"sum to {total:g}, not 1."))
    if abs(total - 1) > 1e-9:
        warnings.warn(f"probabilities: sum to {total:g}; rescaled to 1.", CaseWarning, stacklevel=4)
    return p / total
