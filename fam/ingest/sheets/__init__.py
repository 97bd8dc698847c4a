"""Stage 1: files become sheets of cells, with no thought of what they mean."""
