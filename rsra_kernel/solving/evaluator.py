import sys, rsra_kernel.solving.recourse.evaluator as _m; sys.modules[__name__] = _m  # noqa  # fmt: skip  # TRANSITIONAL
