from rsra_kernel.results.store import NewerFormat, as_json, read_record  # noqa: F401  # TRANSITIONAL
