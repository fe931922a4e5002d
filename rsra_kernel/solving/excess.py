from rsra_kernel.solving.recourse.excess import is_shared, least_excess  # noqa  # TRANSITIONAL
