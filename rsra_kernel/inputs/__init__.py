"""From people's files to a validated `Case`.

`load` is the way in, `save` the way out, and `schema` lists every table and column. Loading has
three steps, each with a folder:

1. `reading` turns files into grids of cells and into settings, which together are a `Draft`.
2. `locating` finds each table in the grids (its file, header and columns) and parses its cells.
3. `checking` writes out blanks and shorthand, refuses faults, and warns of likely slips.
   `checking.validate` runs steps 2 and 3.

`case` and `contents` hold the outcome. `changes` makes what-if variants of it, `loads` works out
today's loads, and `overview` describes it for ``rsra check``.
"""

from rsra_kernel._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__, __file__)
