"""Run tasks in local processes or on a Dask cluster, a few at a time, in any order."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any

from fam.errors import FamError, InputError
from fam.studies.batch.job import Job, Row, Start, Task

_QUEUED_PER_WORKER = 2
_job: Job


def _run(job: Job, start: Start | None, task: Task) -> Row:
    from fam.studies.batch.task import run_task  # only workers need the solvers

    return run_task(job, start, task)


def _lost(task: Task, why: object) -> Row:
    return {"name": task.name, "status": "failed", "reason": str(why), "notes": []}


def _set_up_process(job: Job) -> None:
    global _job
    _job = job
    os.environ["NUMBA_NUM_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _run_here(start: Start | None, task: Task) -> Row:
    return _run(_job, start, task)


class LocalWorkers:
    def __init__(self, job: Job, count: int):
        self._job, self._count = job, count
        self._pool = self._new_pool()

    def run(self, start: Start | None, tasks: Iterable[Task]) -> Iterator[Row]:
        waiting, running = iter(tasks), dict[Future[Row], Task]()
        while True:
            for task in islice(waiting, _QUEUED_PER_WORKER * self._count - len(running)):
                running[self._submit(start, task)] = task
            if not running:
                return
            done = wait(running, return_when=FIRST_COMPLETED).done
            if any(future.exception() for future in done):
                done = wait(running).done
            for future in sorted(done, key=lambda future: bool(future.exception())):
                task = running.pop(future)
                yield self._alone(start, task) if future.exception() else future.result()

    def close(self) -> None:
        processes = list((self._pool._processes or {}).values())
        self._pool.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.kill()
            process.join()

    def _alone(self, start: Start | None, task: Task) -> Row:
        """A dead worker takes the others' tasks with it. Run alone, the one to blame shows."""
        for _ in range(2):
            if not (future := self._submit(start, task)).exception():
                return future.result()
        return _lost(task, "Its worker died each time, perhaps for lack of memory.")

    def _submit(self, start: Start | None, task: Task) -> Future[Row]:
        try:
            return self._pool.submit(_run_here, start, task)
        except BrokenProcessPool:
            self.close()
            self._pool = self._new_pool()
            return self._pool.submit(_run_here, start, task)

    def _new_pool(self) -> ProcessPoolExecutor:
        # Forking after a threaded solve hangs.
        context = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(self._count, context, _set_up_process, (self._job,))


class _Parcel:
    """Dask looks inside tuples and dataclasses for futures, and rebuilds them."""

    def __init__(self, content: Any):
        self.content = content

    def itself(self) -> "_Parcel":
        return self


def _run_parcels(*parcels: _Parcel) -> Row:
    return _run(*(parcel.content for parcel in parcels))


class DaskWorkers:
    def __init__(self, job: Job, address: str):
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. Install this package with its extra [cluster]."
            ) from None
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise FamError(f"Can't reach a Dask scheduler at {address}: {error}") from error
        self._job = self._share(job)

    def run(self, start: Start | None, tasks: Iterable[Task]) -> Iterator[Row]:
        waiting, running, shared = iter(tasks), dict[Any, Task](), self._share(start)
        while True:
            room = _QUEUED_PER_WORKER * max(len(self._client.nthreads()), 1) - len(running)
            for task in islice(waiting, max(room, 0)):
                parcels = self._job, shared, _Parcel(task)
                running[self._client.submit(_run_parcels, *parcels, pure=False)] = task
            if not running:
                return
            future = next(iter(self._dask.as_completed(running, loop=self._client.loop)))
            if future.cancelled():
                raise FamError("The Dask scheduler was lost. The same command resumes.")
            try:
                row = future.result()
            except Exception as error:
                row = _lost(running[future], f"The cluster failed to run it: {error!r}")
            del running[future]
            yield row

    def close(self) -> None:
        self._client.close()

    def _share(self, content: object) -> Any:
        """Sent once. Unlike scattered data, a task's result is made again if its worker dies."""
        return self._client.submit(_Parcel.itself, _Parcel(content), pure=False)
