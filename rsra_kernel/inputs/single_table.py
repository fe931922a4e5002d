from rsra_kernel.inputs.load import read_grid, read_lone_table  # noqa: F401  # TRANSITIONAL
