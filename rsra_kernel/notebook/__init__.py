"""What the notebooks lean on: checked parameters, and ways to show text, tables and code."""

from rsra_kernel.choices import interval
from rsra_kernel.notebook.display import say, source, table, warnings_as_text
from rsra_kernel.notebook.explorer import Explorer
from rsra_kernel.notebook.parameters import Settings, check_names, settings
from rsra_kernel.notebook.plain_solver import cross_check, too_large
from rsra_kernel.words import (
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
