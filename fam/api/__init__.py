"""The public functions and results, which wire the stages together and accept paths."""
