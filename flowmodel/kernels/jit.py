"""The decorators that compile kernels with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from flowmodel.kernels.caching import cache_for

F = TypeVar("F", bound=Callable[..., Any])


# Sums may be reordered, so that they vectorise; infinities and NaNs keep their meaning.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}


def entry(function: F) -> F:
    """Compile a kernel that Python calls, cached on disk where a folder is writable."""
    kernel = numba.njit(**_OPTIONS)(function)
    if cache := cache_for(function):
        kernel._cache = cache  # as cache=True does
    return cast(F, kernel)


def allocating(function: F) -> F:
    """Compile a kernel that other kernels call, and that makes or returns arrays."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inner(function: F) -> F:
    """Compile a kernel that other kernels call, and that allocates nothing.

    Reference counting is turned off, because it would dominate the time of small solves.
    """
    return cast(F, numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Compile a small kernel into its callers, because a call copies every array's header."""
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, **_OPTIONS}
    return cast(F, numba.njit(no_cpython_wrapper=True, **options)(function))
