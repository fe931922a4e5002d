from rsra_kernel.results.tables import Assessment  # TRANSITIONAL

Described = Assessment
