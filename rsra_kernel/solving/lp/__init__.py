"""Linear programs: scaled for a solver, solved for lexicographic objectives, and certified."""
