"""Engines, which state one node of the search as a linear program."""
