"""The version of this package, as results and batches record it."""

import fam


def package_version() -> str:
    """Return the version of the code that is running."""
    return fam.__version__
