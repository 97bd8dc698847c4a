"""Explain a plan: its aircraft rotations, and the swaps that lead to it from the current plan."""
