"""A result to hand on: one web page, or one spreadsheet."""
