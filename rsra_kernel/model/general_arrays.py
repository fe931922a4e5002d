"""An argument of a general program, in whatever form it was written, as two arrays of floats."""

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.support.errors import CaseError, Problem
from rsra_kernel.support.interval import Interval

AxisLabels = list[list[str] | None]
"""By axis: the labels that a Series, a DataFrame or a dict brought with it, if any."""


def read(name: str, value: Any, place: tuple[int, ...] = ()) -> tuple[np.ndarray, AxisLabels]:
    """`value` with a last axis for its low and high ends, and the labels on its other axes.

    An `Interval` may stand at any depth: round the whole, round a row or round one number.
    """
    where = f"{name}{list(place) or ''}"
    if isinstance(value, Interval | pd.Interval):
        pair = value if isinstance(value, Interval) else (value.left, value.right)
        return _between(where, *(read(name, end, place) for end in pair))
    value, marks = _unwrapped(value)
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "biuf":
            ends = np.stack([value, value], axis=-1).astype(float)
            return ends, marks or [None] * value.ndim
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        ends, inner = _stacked(name, value, place)
        return ends, [own or deeper for own, deeper in zip_longest(marks, [None, *inner])]
    try:
        return np.full(2, np.nan if value is None or value is pd.NA else float(value)), []
    except (TypeError, ValueError, OverflowError):
        hint = "Write an interval as rk.Interval(low, high)." if "," in str(value) else None
        raise CaseError(Problem(where, f"{value!r:.40} is not a number.", hint=hint)) from None


def _unwrapped(value: Any) -> tuple[Any, AxisLabels]:
    """Anything array-like as a NumPy array, with the labels that it had."""
    if isinstance(value, Mapping):
        value = pd.Series(list(value.values()), list(value), dtype=object)
    if isinstance(value, pd.Series | pd.DataFrame):
        return value.to_numpy(), [_labels(axis) for axis in value.axes]
    if sparse.issparse(value):
        return value.toarray(), []
    if np.ma.isMaskedArray(value):
        return np.ma.filled(value.astype(float), np.nan), []
    return np.asarray(value) if hasattr(value, "__array__") else value, []


def _stacked(name: str, items: Any, place: tuple[int, ...]) -> tuple[np.ndarray, AxisLabels]:
    parts = [read(name, item, (*place, n)) for n, item in enumerate(items)]
    if not parts:
        return np.empty((0, 2)), []
    (first, marks), arrays = parts[0], []
    for n, (ends, own) in enumerate(parts):
        where, model = (f"{name}{[*place, k]}" for k in (n, 0))
        if ends.shape != first.shape:
            cause = f"has shape {ends.shape[:-1]}, but {model} has shape {first.shape[:-1]}."
            raise CaseError(Problem(where, cause))
        arrays.append(lined_up(where, ends, own, marks))
        marks = [old or new for old, new in zip(marks, own, strict=True)]
    return np.stack(arrays), marks


def _between(
    where: str, low: tuple[np.ndarray, AxisLabels], high: tuple[np.ndarray, AxisLabels]
) -> tuple[np.ndarray, AxisLabels]:
    (bottom, marks), (top, own) = low, high
    if marks and own:  # a single number may stand for a whole end
        if bottom.shape != top.shape:
            cause = f"its ends have shapes {bottom.shape[:-1]} and {top.shape[:-1]}."
            raise CaseError(Problem(where, cause))
        top = lined_up(where, top, own, marks)
    ends = np.stack(np.broadcast_arrays(bottom[..., 0], top[..., 1]), axis=-1)
    return ends, [first or second for first, second in zip_longest(marks, own)]


def lined_up(where: str, ends: np.ndarray, marks: AxisLabels, wanted: AxisLabels) -> np.ndarray:
    """`ends` with each labelled axis in the `wanted` order.

    Labels that have nothing in common are two sets of names for the same places. Labels that
    agree only in part are a slip.
    """
    for axis, (own, names) in enumerate(zip(marks, wanted, strict=True)):
        if own is None or names is None or own == names or set(own).isdisjoint(names):
            continue
        if sorted(own) != sorted(names) or len(set(own)) < len(own):
            raise CaseError(Problem(where, f"is labelled {own}, which does not match {names}."))
        ends = ends.take([own.index(name) for name in names], axis)
    return ends


def _labels(index: pd.Index) -> list[str] | None:
    """None for mere row numbers, which sorting a table may have left in any order."""
    if index.dtype.kind == "i" and set(index) == set(range(len(index))):
        return None
    return [
        " ".join(map(str, key)) if isinstance(key, tuple) else str(key).strip() for key in index
    ]
