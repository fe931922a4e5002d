"""Branch and bound on the scenarios of the chance constraints."""
