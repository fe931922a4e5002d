from rsra_kernel.inputs.reading.text import *  # noqa: F403  # TRANSITIONAL
