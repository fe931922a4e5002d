"""From a stream gauge's record to a case's scenarios and allowances.

`flow` reads the record, through the package `gauges`. `years` makes water years and scenarios of
it, `allowances` makes their load limits, and `basin` puts both into a case.
"""

from typing import TYPE_CHECKING

from rsra_kernel._lazy import lazy_names

if TYPE_CHECKING:
    from rsra_kernel.hydrology.basin import case_from_flow
    from rsra_kernel.hydrology.flow import describe_flow, read_flow

__all__ = ["case_from_flow", "describe_flow", "read_flow"]
__getattr__, __dir__ = lazy_names(__name__, __file__)
