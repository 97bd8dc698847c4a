"""Keep the best plan of a solve on disk, whatever ends it."""

import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import fam
from fam.cli.stopping import last_words
from fam.cli.terminal import note
from fam.instance import Instance, Operations
from fam.store.atomic import WRITE_LOCK
from fam.store.results import write_unfinished
from fam.store.run_files import SUMMARY

_WORTH_KEEPING = 5  # seconds of search. Until then, an earlier run's results are worth more.


class Keeper:
    def __init__(self, instance: Instance, out: Path | None):
        self._instance, self._out = instance, out
        self._best: tuple[Operations, float] | None = None
        self._unwritten = self._done = False
        patience = _WORTH_KEEPING if out and (out / SUMMARY).exists() else 0
        self._not_before = time.monotonic() + patience
        self._timer = threading.Timer(patience, self._write_best)
        self._timer.daemon = True

    def offer(self, plan: Operations, profit: float) -> None:
        with WRITE_LOCK:
            self._best, self._unwritten = (plan, profit), True
        if time.monotonic() >= self._not_before:
            self._write_best()

    def write(self, solution: "fam.Solution", workbook: bool) -> Path | None:
        """The whole results. Where `out` fails, they go to a new folder, and the error stands."""
        self._timer.cancel()
        self._timer.join()
        out = self._out or (
            _new_folder("interrupted") if solution.status == "interrupted" else None
        )
        try:
            if out:
                solution.write(out, workbook=workbook)
                self._done = True
        except (OSError, fam.InputError):
            with suppress(OSError, fam.InputError), _spare_folder() as spare:
                solution.write(spare, workbook=workbook)
                self._done = True
                note(f"{out} can't be written, so the results are in {spare}.")
            raise
        return out

    @contextmanager
    def guarding(self) -> Iterator[None]:
        self._timer.start()
        last_words.append(self._rescue)
        try:
            yield
        except BaseException:
            self._rescue()
            raise
        finally:
            self._timer.cancel()
            last_words.remove(self._rescue)

    def _write_best(self) -> None:
        """A failure here must not end the search. It shows when the results are written."""
        with WRITE_LOCK, suppress(OSError, fam.InputError):
            if self._out and self._best and self._unwritten and not self._done:
                write_unfinished(self._out, self._instance, *self._best)
                self._unwritten = False

    def _rescue(self) -> None:
        with WRITE_LOCK, suppress(OSError, fam.InputError):
            if self._done or not self._best:
                return
            if time.monotonic() >= self._not_before:
                self._write_best()
            folder, self._done = self._out, True
            if self._unwritten:
                with _spare_folder() as folder:
                    write_unfinished(folder, self._instance, *self._best)
            note(f"The best plan so far is in {folder}.")


def _new_folder(kind: str) -> Path:
    try:
        return Path(tempfile.mkdtemp(prefix=f"{kind}-", dir="."))
    except OSError:
        return Path(tempfile.mkdtemp(prefix=f"fam-{kind}-"))


@contextmanager
def _spare_folder() -> Iterator[Path]:
    folder = _new_folder("rescued")
    try:
        yield folder
    finally:
        with suppress(OSError):
            folder.rmdir()  # if nothing could be written
