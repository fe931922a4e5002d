"""Linear and mixed-integer programs: scaled for a solver, solved, and certified."""
