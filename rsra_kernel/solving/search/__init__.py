"""Branch and bound: on the scenarios of a chance constraint, and on whole practices."""

from rsra_kernel.solving.search.scenarios import Node, Relaxation as Point, search  # noqa  # TRANSITIONAL
