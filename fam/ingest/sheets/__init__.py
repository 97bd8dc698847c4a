"""Stage 1 of reading: turn files into grids of cells, without interpreting them."""
