"""Keep the best plan of a running solve on disk, so that no error or signal loses it."""

import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import fam
from fam.cli.stopping import before_forced_exit
from fam.cli.terminal import note
from fam.instance import Instance, Operations
from fam.store.atomic import WRITE_LOCK
from fam.store.results import write_unfinished
from fam.store.run_files import SUMMARY

_OVERWRITE_AFTER_SECONDS = 5  # a shorter search leaves an earlier run's results in place


class PlanSaver:
    """Writes each new best plan to `out`, and the full results when the solve ends."""

    def __init__(self, instance: Instance, out: Path | None):
        self._instance, self._out = instance, out
        self._best: tuple[Operations, float] | None = None
        self._unwritten = self._done = False
        delay = _OVERWRITE_AFTER_SECONDS if out and (out / SUMMARY).exists() else 0
        self._not_before = time.monotonic() + delay
        self._timer = threading.Timer(delay, self._write_best)
        self._timer.daemon = True

    def offer(self, plan: Operations, profit: float) -> None:
        """Record a new best plan, and write it unless earlier results are still being spared."""
        with WRITE_LOCK:
            self._best, self._unwritten = (plan, profit), True
        if time.monotonic() >= self._not_before:
            self._write_best()

    def write(self, solution: "fam.Solution", workbook: bool) -> Path | None:
        """Write the full results, and return their folder, if any.

        If `out` can't be written, they go to a new folder and the error is raised all the same. An
        interrupted solve without `out` gets a new folder too.
        """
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
            with suppress(OSError, fam.InputError), _fallback_folder() as fallback:
                solution.write(fallback, workbook=workbook)
                self._done = True
                note(f"{out} can't be written, so the results are in {fallback}.")
            raise
        return out

    @contextmanager
    def saving_on_failure(self) -> Iterator[None]:
        """Save the best plan if the block raises, or if the process is forced to exit."""
        self._timer.start()
        before_forced_exit.append(self._rescue)
        try:
            yield
        except BaseException:
            self._rescue()
            raise
        finally:
            self._timer.cancel()
            before_forced_exit.remove(self._rescue)

    def _write_best(self) -> None:
        """Write the best plan to `out`. Errors are ignored, so that the search goes on."""
        with WRITE_LOCK, suppress(OSError, fam.InputError):
            if self._out and self._best and self._unwritten and not self._done:
                write_unfinished(self._out, self._instance, *self._best)
                self._unwritten = False

    def _rescue(self) -> None:
        """Write the best plan to `out` or else to a new folder, and say where it is."""
        with WRITE_LOCK, suppress(OSError, fam.InputError):
            if self._done or not self._best:
                return
            if time.monotonic() >= self._not_before:
                self._write_best()
            folder, self._done = self._out, True
            if self._unwritten:
                with _fallback_folder() as folder:
                    write_unfinished(folder, self._instance, *self._best)
            note(f"The best plan so far is in {folder}.")


def _new_folder(kind: str) -> Path:
    """Create a folder in the working directory, or else in the temporary one."""
    try:
        return Path(tempfile.mkdtemp(prefix=f"{kind}-", dir="."))
    except OSError:
        return Path(tempfile.mkdtemp(prefix=f"fam-{kind}-"))


@contextmanager
def _fallback_folder() -> Iterator[Path]:
    """Yield a new folder, and remove it afterwards if it is still empty."""
    folder = _new_folder("rescued")
    try:
        yield folder
    finally:
        with suppress(OSError):
            folder.rmdir()
