"""Write files whole or not at all. A folder holds one run, or stays as it was."""

import errno
import os
import shutil
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

from fam.errors import InputError, InputWarning
from fam.store.run_files import SUMMARY
from fam.tables.plans import PLAN

Files = Mapping[str, bytes | Callable[[], bytes]]

WRITE_LOCK = threading.RLock()
"""Held while a folder is between two runs."""

_DRAFTS = ".fam-writing-"
_TRIES, _PAUSE = 5, 0.1


def prepare_folder(folder: Path, names: Iterable[str], inputs: Collection[Path]) -> None:
    """Make sure that these files can be written, before any long work."""
    for target in (folder / name for name in names):
        if is_among(target, inputs):
            raise InputError(f"{target} is an input, and would be overwritten. Write elsewhere.")
        if target.is_dir():
            raise InputError(f"{target} is a folder. Move it, or write elsewhere.")
        if _is_held_open(target):
            raise InputError(f"{target} is open in another program. Close it, or write elsewhere.")
    if folder.suffix.lower() in (".csv", ".xlsx") and not folder.exists():
        warnings.warn(f"{folder} is made as a folder of tables.", InputWarning, stacklevel=4)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Can't make the folder {folder}: {error.strerror}.") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"Can't write in {folder}. Choose another folder.")


def is_among(path: Path, others: Collection[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def write_file(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    with WRITE_LOCK:
        try:
            _write(draft, content)
            _move(draft, path, path)
        finally:
            draft.unlink(missing_ok=True)


def replace_files(
    folder: Path, files: Files, earlier: Collection[str] = (), edited: Collection[str] = ()
) -> None:
    """Put `files` in place of the `earlier`. The `edited`, and any in the way, get new names."""
    with WRITE_LOCK:
        for left in folder.glob(f"{_DRAFTS}*"):  # by a run that was killed
            shutil.rmtree(left, ignore_errors=True)
        drafts = folder / f"{_DRAFTS}{uuid.uuid4().hex[:8]}"
        try:
            for name, content in files.items():
                (draft := drafts / "new" / name).parent.mkdir(parents=True, exist_ok=True)
                _write(draft, content() if callable(content) else content)
            in_the_way = [
                n for n in files if n not in earlier and _would_be_lost(folder, drafts, n)
            ]
            kept = {name: _spare_name(folder / name) for name in (*in_the_way, *edited)}
            _swap(folder, drafts, list(files), {n: drafts / "old" / n for n in earlier} | kept)
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
            for part in {(folder / name).parent for name in (*earlier, *files)} - {folder}:
                with suppress(OSError):
                    part.rmdir()
    for name, path in kept.items():
        message = f"{folder / name} isn't as an earlier run wrote it, and is kept as {path.name}."
        warnings.warn(message, InputWarning, stacklevel=4)


def _swap(folder: Path, drafts: Path, new: list[str], old: Mapping[str, Path]) -> None:
    """Even if this is killed, no two runs mix, a plan is there, and a summary means all is."""
    undo: list[Callable[[], object]] = []
    try:
        for name in sorted(old, key=lambda name: (name == PLAN, name != SUMMARY)):
            old[name].parent.mkdir(parents=True, exist_ok=True)
            if name == PLAN and PLAN in new:
                shutil.copy2(folder / name, old[name])
            else:
                _move(folder / name, old[name], folder / name)
            undo.append(partial(old[name].replace, folder / name))
        for name in sorted(new, key=lambda name: (name != PLAN, name == SUMMARY)):
            (folder / name).parent.mkdir(exist_ok=True)
            if not (folder / name).exists():
                undo.append((folder / name).unlink)
            _move(drafts / "new" / name, folder / name, folder / name)
    except BaseException:
        for step in reversed(undo):
            with suppress(OSError):
                step()
        raise


def _would_be_lost(folder: Path, drafts: Path, name: str) -> bool:
    path = folder / name
    return path.is_file() and path.read_bytes() != (drafts / "new" / name).read_bytes()


def _spare_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.kept{n if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not name.exists())


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move(source: Path, target: Path, blamed: Path) -> None:
    """On Windows a virus scanner holds a file for a moment, and Excel while it is open."""
    for _ in range(_TRIES):
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(_PAUSE)
    raise PermissionError(
        errno.EACCES,
        "Can't replace it. If Excel or another program has it open, close it",
        str(blamed),
    )


def _is_held_open(path: Path) -> bool:
    try:
        if os.access(path, os.W_OK):
            path.open("r+b").close()
    except PermissionError:
        return True
    return False
