"""How kernels are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])


def _cache_folder() -> str:
    # numba notices edits to a kernel's own file only, so the folder is named after all of them.
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("airline-fam")
    return str(Path(root) / digest.hexdigest()[:16])


_CACHE_FOLDER = _cache_folder()
# Sums may be reordered, so that they vectorise; infinities and NaNs keep their meaning.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}


def entry(function: F) -> F:
    """Compile a kernel that Python calls, cached on disk where a folder is writable."""
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, _CACHE_FOLDER
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))
    finally:
        config.CACHE_DIR = users_folder


def allocating(function: F) -> F:
    """Compile a kernel that other kernels call, and that makes or returns arrays."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inner(function: F) -> F:
    """Compile a kernel that works in place. Counting references would dominate small solves."""
    return cast(F, numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Compile a few lines of a hot loop into their caller."""
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, **_OPTIONS}
    return cast(F, numba.njit(no_cpython_wrapper=True, **options)(function))
