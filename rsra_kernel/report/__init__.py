"""A result to hand on: one web page, or one spreadsheet."""

from rsra_kernel._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__, __file__)
