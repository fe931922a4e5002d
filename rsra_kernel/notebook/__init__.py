"""Helpers for notebooks: checked parameters, and display of text, tables and source code."""

from typing import TYPE_CHECKING

from rsra_kernel._lazy import lazy_names

if TYPE_CHECKING:
    from rsra_kernel.notebook.display import say, source, table, warnings_as_text
    from rsra_kernel.notebook.explorer import Explorer
    from rsra_kernel.notebook.parameters import Settings, check_names, settings
    from rsra_kernel.notebook.plain_solver import attempt, bound, bounds, cross_check, too_large
    from rsra_kernel.support.choices import interval
    from rsra_kernel.support.words import (
        by_bound,
        count,
        listing,
        money,
        number,
        percent,
        quantity,
        some_of,
        span,
    )

__all__ = [
    "Explorer",
    "Settings",
    "attempt",
    "bound",
    "bounds",
    "by_bound",
    "check_names",
    "count",
    "cross_check",
    "interval",
    "listing",
    "money",
    "number",
    "percent",
    "quantity",
    "say",
    "settings",
    "some_of",
    "source",
    "span",
    "table",
    "too_large",
    "warnings_as_text",
]

__getattr__, __dir__ = lazy_names(__name__, __file__)
