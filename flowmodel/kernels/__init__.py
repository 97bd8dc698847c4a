"""Compiled loops. They take named tuples of arrays and release the interpreter lock."""
