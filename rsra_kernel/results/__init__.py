"""From a solution to what the user holds: tables, a message, a diagnosis and files."""

from rsra_kernel._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__, __file__)
