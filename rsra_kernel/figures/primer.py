from rsra_kernel.course.figures.primer import *  # noqa: F403  # TRANSITIONAL
