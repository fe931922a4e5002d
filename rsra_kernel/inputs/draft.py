from rsra_kernel.inputs.reading.draft import *  # noqa: F403  # TRANSITIONAL
