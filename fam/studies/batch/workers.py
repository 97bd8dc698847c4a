"""Run tasks in local processes, in any order."""

import gc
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
from fam.studies.batch.job import BaseResult, Job, Row, Task, failure_row, run_in_worker

_MAX_WORKERS_ON_WINDOWS = 61  # Windows can wait on at most 63 handles at once
_MAX_TRIES = 3
_SHUTDOWN_SECONDS = 1


class LocalWorkers:
    """Runs tasks in worker processes, each with a pipe of its own.

    A multiprocessing pool would share locks, which leak when it is killed.
    """

    def __init__(self, job: Job, count: int):
        self._job = job
        self._count = min(count, _MAX_WORKERS_ON_WINDOWS) if sys.platform == "win32" else count
        self._processes: dict[Connection, multiprocessing.process.BaseProcess] = {}
        self._has_job: set[Connection] = set()

    def run(self, start: BaseResult | None, tasks: Iterable[Task]) -> Iterator[Row]:
        """Yield each task's result as it finishes. A task whose worker dies is tried again."""
        waiting = iter(tasks)
        retries, tries = deque[Task](), Counter[str]()
        running: dict[Connection, Task] = {}
        while True:
            assigned = []
            while len(running) < self._count:
                task = retries.popleft() if retries else next(waiting, None)
                if task is None:
                    break
                pipe = next((p for p in self._processes if p not in running), None) or self._spawn()
                running[pipe] = task
                assigned.append(pipe)
            for pipe in assigned:
                with suppress(OSError):  # a dead worker shows when its answer is read
                    pipe.send((None if pipe in self._has_job else self._job, start, running[pipe]))
                self._has_job.add(pipe)
            if not running:
                return
            ready = wait(list(running), POLL_SECONDS)
            for pipe in [pipe for pipe in running if pipe in ready]:
                task = running.pop(pipe)
                try:
                    row = pipe.recv()
                except (EOFError, OSError):
                    self._kill(pipe)
                    tries[task.name] += 1
                    if tries[task.name] < _MAX_TRIES:
                        retries.append(task)
                        continue
                    row = failure_row(
                        task.name, "Its worker died each time, perhaps for lack of memory."
                    )
                yield row

    def close(self) -> None:
        """Close the pipes, so that idle workers exit, and kill those that don't in time."""
        for pipe in self._processes:
            pipe.close()
        deadline = time.monotonic() + _SHUTDOWN_SECONDS
        for pipe, process in list(self._processes.items()):
            process.join(max(deadline - time.monotonic(), 0))
            self._kill(pipe)

    def _spawn(self) -> Connection:
        context = multiprocessing.get_context("spawn")  # forking after a threaded solve hangs
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs, _signals_blocked(), _main_module_hidden():
            process.start()
            self._processes[ours] = process
        return ours

    def _kill(self, pipe: Connection) -> None:
        process = self._processes.pop(pipe)
        self._has_job.discard(pipe)
        process.kill()
        process.join()
        pipe.close()


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Hide the user's script, which a spawned worker would otherwise run again."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


@contextmanager
def _signals_blocked() -> Iterator[None]:
    """Block stop signals. A new worker inherits that, so Ctrl-C can't hit it as it starts."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it later would unblock the signals
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Connection) -> None:
    """Run a worker: answer tasks from the pipe until it closes or the parent dies."""
    os.environ["NUMBA_NUM_THREADS"] = "1"
    gc.set_threshold(200_000, 20, 20)  # the default spends a fifth of a task on collections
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
            pipe.send(run_in_worker(job, start, task))
