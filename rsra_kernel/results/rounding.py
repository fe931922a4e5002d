"""Clearing rounding dust, so that every solver shows the same numbers and none shows −0.0."""

from typing import Any

import numpy as np

DIGITS = 11


def tidy(values: Any, scale: Any = None, digits: int = DIGITS) -> Any:
    """`values` rounded to `digits` significant digits of `scale` (their own, by default)."""
    scale = abs(np.asarray(values if scale is None else scale, dtype=float))
    usable = np.isfinite(scale) & (scale > 1e-200)
    places = digits - 1 - np.floor(np.log10(np.where(usable, scale, 1)))
    up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
    return np.round(values * up / down) * down / up + 0.0


def typeable(value: float, up: bool = False) -> float:
    """`value` to six digits, rounded in the direction that keeps it working."""
    nearest = float(tidy(value, digits=6))
    if abs(nearest - value) <= 1e-13 * abs(value) or (nearest > value) == up:
        return nearest
    unit = 10 ** (np.floor(np.log10(abs(value))) - 5)
    return float(tidy(nearest + (unit if up else -unit), value, digits=6))
