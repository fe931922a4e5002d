from rsra_kernel.solving.optimiser import TIME_LIMIT, Choice, Optimiser as Planner  # noqa  # TRANSITIONAL
