"""Rounding away numerical noise, so that every solver gives the same numbers, and none −0.0."""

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


def rounded_down(value: float, scale: float | None = None, digits: int = 6) -> float:
    """As `tidy`, but never up by more than noise, so that a level that works still works."""
    scale = abs(value) if scale is None else scale
    nearest = float(tidy(value, scale, digits))
    if not nearest > value + 1e-13 * scale:
        return nearest
    return float(tidy(nearest - 10 ** (np.floor(np.log10(scale)) + 1 - digits), scale, digits))
