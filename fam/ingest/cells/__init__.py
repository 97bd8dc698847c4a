"""What one cell means. Each parser raises CellError with the cause and what to do."""
