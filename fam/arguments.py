"""Check the type and range of a public function's plain arguments."""

from collections.abc import Callable
from numbers import Real
from os import PathLike
from typing import Any, cast

from fam.errors import InputError, brief

_TYPES: dict[str, Any] = {"number": Real, "function": Callable, "name": str, "path": str | PathLike}


def check_types(kind: str, **arguments: object) -> None:
    """Check that each argument is None or of this kind: a number, function, name or path."""
    for name, value in arguments.items():
        if not (isinstance(value, _TYPES[kind]) or value is None):
            raise InputError(f"{name} must be a {kind}, not {brief(value)}.")


def whole(name: str, value: object, least: int = 0) -> int:
    """Return a count or a seed as an int. It may be given as any number that is whole."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and least <= (number := float(cast(Real, value))) and number.is_integer()):
        raise InputError(f"{name} must be a whole number of at least {least}, not {brief(value)}.")
    return int(cast(int, value))


def whole_or_none(name: str, value: object, least: int = 0) -> int | None:
    """Like `whole`, for an argument that may be None."""
    return None if value is None else whole(name, value, least)


def check_time_limit(seconds: float | None) -> None:
    """Check that a time limit is None or positive."""
    check_types("number", time_limit=seconds)
    if seconds is not None and not seconds > 0:
        raise InputError("The time limit must be a positive number of seconds.")
