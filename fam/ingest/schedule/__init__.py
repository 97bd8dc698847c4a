"""Stage 4 of reading: turn the rows of a schedule into the legs of one airline's day or week."""
