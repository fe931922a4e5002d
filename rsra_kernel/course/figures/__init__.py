"""Figures that serve one chapter each: `primer`, `paper` (chapter 8) and `pencil` (9 and 10)."""
