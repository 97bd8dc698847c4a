"""The version of this package, in a module that is quick to import."""

from functools import cache


@cache
def package_version() -> str:
    """Return the installed version of this package."""
    from importlib.metadata import version

    return version("airline-fam")
