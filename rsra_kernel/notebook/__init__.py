"""What the notebooks lean on: checked parameters, and ways to show text, tables and code."""

from rsra_kernel.choices import interval
from rsra_kernel.notebook.display import say, source, table, warnings_as_text
from rsra_kernel.notebook.explorer import Explorer
from rsra_kernel.notebook.parameters import Settings, check_names, settings
from rsra_kernel.words import listing, money, number, percent, span

__all__ = [
    "Explorer",
    "Settings",
    "check_names",
    "interval",
    "listing",
    "money",
    "number",
    "percent",
    "say",
    "settings",
    "source",
    "span",
    "table",
    "warnings_as_text",
]
