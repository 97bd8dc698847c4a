"""Detectors that guess what an unused column holds. Each returns a `Suspicion`, or None."""
