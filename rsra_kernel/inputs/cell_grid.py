from rsra_kernel.inputs.reading.grid import *  # noqa: F403  # TRANSITIONAL
