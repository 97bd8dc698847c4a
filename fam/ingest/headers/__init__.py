"""Stage 2 of reading: decide which sheet is which table, and which header is which column."""
