"""Write files atomically: a folder either gets all of a new run's files, or stays as it was."""

import errno
import os
import shutil
import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

from fam.errors import InputError
from fam.store.run_files import SUMMARY
from fam.tables.file_names import PLAN
from fam.warning_log import warn

Files = Mapping[str, bytes | Callable[[], bytes]]
"""Each file's name and its content, or a function that makes the content when it is written."""

WRITE_LOCK = threading.RLock()
"""Held while files are being replaced."""

_DRAFTS_PREFIX = ".fam-writing-"  # of the temporary folder in which new files are written first
_MOVE_ATTEMPTS = 5
_RETRY_SECONDS = 0.1


def prepare_folder(folder: Path, names: Iterable[str], inputs: Collection[Path]) -> None:
    """Create the folder, and check that the named files can be written without harming `inputs`.

    Call this before any long work, so that the work isn't lost.
    """
    for target in (folder / name for name in names):
        if is_among(target, inputs):
            raise InputError(f"{target} is an input, and would be overwritten. Write elsewhere.")
        if target.is_dir():
            raise InputError(f"{target} is a folder. Move it, or write elsewhere.")
        if _is_held_open(target):
            raise InputError(f"{target} is open in another program. Close it, or write elsewhere.")
    if folder.suffix.lower() in (".csv", ".xlsx") and not folder.exists():
        warn(f"{folder} is made as a folder of tables.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Can't make the folder {folder}: {error.strerror}.") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"Can't write in {folder}. Choose another folder.")


def is_among(path: Path, others: Collection[Path]) -> bool:
    """Return whether the path exists and is the same file as one of the others."""
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def write_file(path: Path, content: bytes) -> None:
    """Write one file atomically, by way of a temporary file beside it."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    with WRITE_LOCK:
        try:
            _write_to_disk(draft, content)
            _move(draft, path, path)
        finally:
            draft.unlink(missing_ok=True)


def replace_files(
    folder: Path, files: Files, earlier: Collection[str] = (), edited: Collection[str] = ()
) -> None:
    """Write `files` and remove the `earlier` ones, all or nothing.

    The `edited` files, and any others whose content would be lost, are kept under new names.
    """
    with WRITE_LOCK:
        for leftover in folder.glob(f"{_DRAFTS_PREFIX}*"):  # from a run that was killed
            shutil.rmtree(leftover, ignore_errors=True)
        drafts = folder / f"{_DRAFTS_PREFIX}{uuid.uuid4().hex[:8]}"
        try:
            for name, content in files.items():
                draft = drafts / "new" / name
                draft.parent.mkdir(parents=True, exist_ok=True)
                _write_to_disk(draft, content() if callable(content) else content)
            in_the_way = [
                n for n in files if n not in earlier and _would_be_lost(folder, drafts, n)
            ]
            kept = {name: _backup_name(folder / name) for name in (*in_the_way, *edited)}
            _swap(folder, drafts, list(files), {n: drafts / "old" / n for n in earlier} | kept)
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
            for part in {(folder / name).parent for name in (*earlier, *files)} - {folder}:
                with suppress(OSError):
                    part.rmdir()
    for name, path in kept.items():
        message = f"{folder / name} isn't as an earlier run wrote it, and is kept as {path.name}."
        warn(message)


def _swap(folder: Path, drafts: Path, new: list[str], old: Mapping[str, Path]) -> None:
    """Move the `old` files to their given paths and the `new` ones in. Undo it all on an error.

    The summary goes first and comes last, and the plan goes last and comes first. So even if the
    process is killed, two runs never mix, a plan is always there, and a summary marks a whole run.
    """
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


def _backup_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.kept{n if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not name.exists())


def _write_to_disk(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move(source: Path, target: Path, shown_path: Path) -> None:
    """Move a file, and retry if access is denied. An error names `shown_path`.

    On Windows a virus scanner locks a file for a moment, and Excel for as long as it is open.
    """
    for _ in range(_MOVE_ATTEMPTS):
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(_RETRY_SECONDS)
    raise PermissionError(
        errno.EACCES,
        "Can't replace it. If Excel or another program has it open, close it",
        str(shown_path),
    )


def _is_held_open(path: Path) -> bool:
    try:
        if os.access(path, os.W_OK):
            path.open("r+b").close()
    except PermissionError:
        return True
    return False
