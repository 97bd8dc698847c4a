"""Stage 3 of reading: parse a sheet's cells into typed columns."""
