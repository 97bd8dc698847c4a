"""Stage 5: the tables become the arrays of an instance."""
