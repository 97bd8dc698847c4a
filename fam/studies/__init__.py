"""Work that solves or values many times over."""
