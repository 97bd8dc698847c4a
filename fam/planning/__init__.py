"""Plan an instance with our own model: build it, run the search on it, and say why if it fails.

`optimise.py` is the one function behind `solve`, `batch` and `compare`.
"""
