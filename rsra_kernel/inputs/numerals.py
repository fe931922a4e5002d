from rsra_kernel.inputs.reading.numerals import *  # noqa: F403  # TRANSITIONAL
