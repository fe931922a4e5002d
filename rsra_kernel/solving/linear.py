from rsra_kernel.solving.lp.linear import TIE, LinearProgram, Score  # noqa  # TRANSITIONAL
