from rsra_kernel.course.figures.pencil import *  # noqa: F403  # TRANSITIONAL
