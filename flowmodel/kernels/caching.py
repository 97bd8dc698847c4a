"""Cache compiled kernels on disk. A cache only saves time, so its errors never stop a run."""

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


class KernelCache(FunctionCache):
    """A numba cache that treats a damaged file as a miss, and ignores a failure to save."""

    wait_for_writer: Callable[[], object] | None = None
    """Set while another process is compiling the kernel into this cache."""

    @property
    def is_empty(self) -> bool:
        try:
            return not self._cache_file._load_index()
        except Exception:
            return True

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self.wait_for_writer:
            self.wait_for_writer()
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def cache_for(function: Callable[..., Any]) -> KernelCache | None:
    """Return a disk cache for the function, or None if no folder is writable."""
    if (folder := _folder()) is None:
        return None
    config: Any = numba.config
    previous_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        disk_cache = KernelCache(function)
    except RuntimeError:
        return None
    finally:
        config.CACHE_DIR = previous_folder
    # numba falls back to folders of its own, where an edited kernel's callers would stay stale.
    return disk_cache if Path(disk_cache.cache_path).is_relative_to(folder) else None


@cache
def _folder() -> Path | None:
    """Return a writable cache folder, named after a hash of all the kernels' source, or None.

    numba only notices edits to a kernel's own file, not to the files of the kernels that it calls.
    """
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
