import sys, rsra_kernel.solving.lp.solvers as _m; sys.modules[__name__] = _m  # noqa  # fmt: skip  # TRANSITIONAL
