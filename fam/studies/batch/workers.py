"""Run tasks in local processes, in any order."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from types import ModuleType

from fam.signals import POLL_SECONDS, STOP_SIGNALS, avoid_named_locks
from fam.studies.batch.job import Job, Row, Start, Task, lost, run_elsewhere

_MOST_ON_WINDOWS = 61  # it waits on no more than 63 things at once
_TRIES = 3
_SECONDS_TO_END = 1


class LocalWorkers:
    """Each has a pipe of its own. A pool would share locks, which leak when it is killed."""

    def __init__(self, job: Job, count: int):
        self._job = job
        self._count = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
        self._processes: dict[Connection, multiprocessing.process.BaseProcess] = {}
        self._briefed: set[Connection] = set()

    def run(self, start: Start | None, tasks: Iterable[Task]) -> Iterator[Row]:
        waiting, again, tries = iter(tasks), deque[Task](), Counter[str]()
        running: dict[Connection, Task] = {}
        while True:
            given = []
            while len(running) < self._count and (
                task := again.popleft() if again else next(waiting, None)
            ):
                pipe = next((p for p in self._processes if p not in running), None) or self._spawn()
                running[pipe] = task
                given.append(pipe)
            for pipe in given:
                with suppress(OSError):  # a dead worker shows when its answer is read
                    pipe.send((None if pipe in self._briefed else self._job, start, running[pipe]))
                self._briefed.add(pipe)
            if not running:
                return
            ready = wait(list(running), POLL_SECONDS)
            for pipe in [pipe for pipe in running if pipe in ready]:
                task = running.pop(pipe)
                try:
                    row = pipe.recv()
                except (EOFError, OSError):
                    self._end(pipe)
                    tries[task.name] += 1
                    if tries[task.name] < _TRIES:
                        again.append(task)
                        continue
                    row = lost(task, "Its worker died each time, perhaps for lack of memory.")
                yield row

    def close(self) -> None:
        """Idle workers end by themselves, and tidy up."""
        for pipe in self._processes:
            pipe.close()
        deadline = time.monotonic() + _SECONDS_TO_END
        for pipe, process in list(self._processes.items()):
            process.join(max(deadline - time.monotonic(), 0))
            self._end(pipe)

    def _spawn(self) -> Connection:
        context = multiprocessing.get_context("spawn")  # forking after a threaded solve hangs
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs, _signals_held(), _script_hidden():
            process.start()
            self._processes[ours] = process
        return ours

    def _end(self, pipe: Connection) -> None:
        process = self._processes.pop(pipe)
        self._briefed.discard(pipe)
        process.kill()
        process.join()
        pipe.close()


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A worker would run the user's script again, and needs nothing from it."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


@contextmanager
def _signals_held() -> Iterator[None]:
    """A worker inherits this, so that Ctrl-C can't catch it while it starts."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # which would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Connection) -> None:
    os.environ["NUMBA_NUM_THREADS"] = "1"
    avoid_named_locks()
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    job = None
    with suppress(EOFError, OSError):
        while True:
            sent, start, task = pipe.recv()
            job = sent or job
            assert job
            pipe.send(run_elsewhere(job, start, task))
