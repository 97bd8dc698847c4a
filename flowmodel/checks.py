"""Check arguments before they reach the kernels, which read any index and any number in silence."""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowmodel.kernels.arrays import Floats

Integers = NDArray[np.intp]


def require(condition: ArrayLike, message: str) -> None:
    """Raise ValueError unless the condition holds everywhere."""
    if not np.all(condition):
        raise ValueError(message)


def amounts(name: str, values: Any) -> Floats:
    """Return numbers that are finite and not negative, as a new array of floats."""
    try:
        array = np.asarray(values)
        # Objects come from DataFrames, and may be numbers all the same.
        is_numeric = array.dtype.kind in "iuf" or (
            array.dtype.kind == "O" and not any(isinstance(v, str | bool) for v in array.flat)
        )
        numbers = array.astype(float, order="C") if is_numeric else None
    except (ValueError, TypeError, OverflowError):
        numbers = None
    if numbers is None:
        raise ValueError(f"{name} must hold only numbers, in rows of equal length")
    require(np.isfinite(numbers) & (numbers >= 0), f"{name} must be finite and not negative")
    return numbers


def amount(name: str, value: Any) -> float:
    """Return one number that is finite and not negative."""
    number = amounts(name, value)
    require(number.ndim == 0, f"{name} must be one number")
    return float(number)


def whole(name: str, value: Any, least: int = 0, most: float = np.inf) -> int:
    """Return one whole number within these limits. It may be given as a float."""
    is_valid = amount(name, value) % 1 == 0 and least <= value
    require(is_valid, f"{name} must be a whole number of at least {least}")
    require(value <= most, f"{name} must be at most {most:,}")
    return int(value)


def positions(name: str, values: Any, count: int, of: str) -> Integers:
    """Return whole numbers below `count`. They may be given as floats."""
    numbers = amounts(name, values)
    message = f"{name} must use {of} 0 to {count - 1}, as whole numbers: those that exist"
    require((numbers < count) & (numbers == numbers.round()), message)
    return numbers.astype(np.intp)


def arc_lists(name: str, lists: Any, arcs: int) -> tuple[Integers, Integers]:
    """Check lists of arcs, and return their lengths and their concatenated arcs."""
    try:
        lengths = np.fromiter(map(len, lists), np.intp, len(lists))
        joined = list(chain.from_iterable(lists))
    except TypeError:
        raise ValueError(f"{name} must be a list of lists of arcs") from None
    used = positions(name, joined, arcs, "arcs")
    require(used.ndim == 1, f"{name} must be a list of lists of arcs")
    return lengths, used


def thread_count(threads: Any) -> int | None:
    """Return a number of threads. None and 0 stand for one per core."""
    return None if threads is None else whole("threads", threads)
