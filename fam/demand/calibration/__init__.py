"""Estimate demand from what was sold: the inverse of a revenue model."""
