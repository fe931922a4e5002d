from rsra_kernel.analysis.choosing import Contrast, contrast  # noqa: F401  # TRANSITIONAL
