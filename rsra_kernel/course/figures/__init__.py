"""Figures that serve one chapter: `primer`, `paper` (8), `pencil` (9, 10), `cost_studies` (11)."""
