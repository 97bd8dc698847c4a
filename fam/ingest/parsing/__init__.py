"""Stage 3: a sheet's cells become typed columns."""
