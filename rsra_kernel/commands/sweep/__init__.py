"""`rsra sweep`. `grid` reads its file, `ledger` keeps its folder, and `cluster` runs it on Dask."""

from typing import TYPE_CHECKING

from rsra_kernel._lazy import lazy_names

if TYPE_CHECKING:
    from rsra_kernel.commands.sweep.command import sweep

__all__ = ["sweep"]
__getattr__, __dir__ = lazy_names(__name__, __file__)
