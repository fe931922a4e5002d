"""Finding each table in the grids: its file, its header, its columns and its values."""
