from rsra_kernel.inputs.reading.workbook import *  # noqa: F403  # TRANSITIONAL
