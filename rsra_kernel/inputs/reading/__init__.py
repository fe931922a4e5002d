"""Reading a file: from bytes to grids of cells and to settings, with no table in mind."""
