"""The accelerator: the answers of `rsra_kernel.core`, found faster and certified.

Start at `methods`. A method puts a `query` to the `optimiser`, which runs the branch and bound in
`search`. One of the `engines` states each node as a linear program, which `lp` solves. `recourse`
then evaluates the plan, and `recheck` tests it against the input.
"""

from rsra_kernel._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__, __file__)
