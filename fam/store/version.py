"""The version of this package. `fam.__version__` and pyproject.toml both take it from here."""

__version__ = "0.2.0"


def package_version() -> str:
    """Return the version of the code that is running, which results and batches record."""
    return __version__
