"""Stage 6: signs that something was misread, or wasn't read at all."""
