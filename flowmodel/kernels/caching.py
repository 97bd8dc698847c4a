"""Keep compiled kernels on disk. A cache only saves time, so no fault in it stops a run."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from platformdirs import user_cache_path


class _ForgivingCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def cache_for(function: Callable[..., Any]) -> FunctionCache | None:
    """None where no folder can be written."""
    if (folder := _folder()) is None:
        return None
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        made = _ForgivingCache(function)
    except RuntimeError:
        return None
    finally:
        config.CACHE_DIR = users_folder
    # numba falls back to folders of its own, where an edited kernel's callers would stay stale.
    return made if Path(made.cache_path).is_relative_to(folder) else None


@cache
def _folder() -> Path | None:
    """numba notices edits to a kernel's own file only, so the folder is named after all of them."""
    here, digest = Path(__file__).parent, hashlib.sha256()
    for source in sorted(here.glob("*.py")):
        digest.update(source.read_bytes())
    usual = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("airline-fam")
    for folder in (Path(root) / digest.hexdigest()[:16] for root in (usual, here / "__pycache__")):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None
