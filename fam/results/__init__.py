"""Compute the figures and tables of results. Writing files and pages is done elsewhere."""
