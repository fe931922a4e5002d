from rsra_kernel.solving.recourse.greedy import AllowanceTree as Nest  # noqa  # TRANSITIONAL
