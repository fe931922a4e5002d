from rsra_kernel.course.figures.paper import *  # noqa: F403  # TRANSITIONAL
