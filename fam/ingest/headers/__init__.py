"""Stage 2: the names say which sheet is which table, and which column is which."""
