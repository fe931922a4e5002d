# Try it with:  rsra sweep example_grid.yaml --out sweep
# Every combination of the values below is run. Leave a line out to use the case's own value.

# A shipped case's name, or the path of a folder or .xlsx, relative to this file.
case: [five_sector]

# Benefit targets. Each is a number, an interval [low, high], or none for no risk limit.
eta:
  - none
  - [420e6, 700e6]

# Allowed risks of missing the target.
epsilon: [0, 0.05, 0.2]

method: [two_step, joint]
solver: [highs]

# A cost study is usually swept over its cut and its reliability. In place of the above, try:
#   case: lake_basin
#   cut: [10%, 20%, 30%]
#   reliability: [50%, 90%]
