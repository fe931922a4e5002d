"""The second stage of a fixed plan: its optimal recourse, and so its penalties."""

from rsra_kernel.solving.recourse.general import Recourse  # noqa  # TRANSITIONAL
