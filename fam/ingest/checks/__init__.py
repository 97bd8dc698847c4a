"""Stage 6 of reading: look for signs that some input was misread, or wasn't read at all."""
