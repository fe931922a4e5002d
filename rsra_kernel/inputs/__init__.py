"""From files to a validated case. The steps, in order, and the modules that take each:

1. Open: `load` makes a `draft` of grids (`cell_grid`), with `text`, `workbook` and `settings`.
2. Locate: `survey` finds each table of the `schema`. `header_search` and `headings` match its
   columns, by the words of the `vocabulary`, into a `layout`; `totals` leaves out Total rows.
3. Read: `cells` and `numerals` turn a layout into a DataFrame.
4. Check: `checks` and `planning_checks` go over a `review` of all the tables, in which `blanks`
   writes out each blank that means all.
5. Warn: `leftovers` of what was not used, `stated_units` of units that differ, and `plausibility`
   of figures that look like slips.

`validate` runs steps 2 to 5, and its outcome is a `case`. `save` goes the other way.
"""
