"""From a case or a general program to Pyomo submodels."""
