from rsra_kernel.errors import Findings  # noqa: F401  # TRANSITIONAL
