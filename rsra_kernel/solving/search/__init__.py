"""Branch and bound: on the scenarios of a chance constraint, and on whole practices."""

from rsra_kernel.solving.search.scenarios import Node, Relaxation as Point, search  # noqa  # TRANSITIONAL
from rsra_kernel.solving.search.scenarios import IndicatorRules as _R  # TRANSITIONAL


def _init(self, *a, worse=None, _init=_R.__init__, **k): _init(self, *a, **k | ({} if worse is None else {"dominated": worse}))  # noqa  # fmt: skip  # TRANSITIONAL


_R.__init__, _R.worse, Node.held = _init, property(lambda r: r.dominated), property(lambda n: n.enforced)  # noqa  # fmt: skip  # TRANSITIONAL
