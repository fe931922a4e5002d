"""The problem of `rsra_kernel.core` as arrays, on which the accelerator and the analyses work.

`watershed` and `general` are the two kinds of `program`, and `limits` is what a plan must achieve.
"""

from rsra_kernel._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__, __file__)
