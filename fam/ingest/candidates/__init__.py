"""A candidate is the base, with some of its tables replaced."""
