"""Watershed planning under uncertainty: interval two-stage programs with a risk limit."""
