"""Stage 4: the rows of a schedule become the legs of one airline's day or week."""
