"""Each file format to grids of cells. The format is told by content, never by name."""
