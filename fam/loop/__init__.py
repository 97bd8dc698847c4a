"""The loop: price, solve, value, repeat."""
