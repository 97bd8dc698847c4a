"""Run tasks on a Dask cluster, a few at a time, in any order."""

import time
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from fam.clock import Clock
from fam.errors import FamError, InputError
from fam.studies.batch.job import BaseResult, Job, Row, Task, failure_row, run_in_worker
from fam.warning_log import warn

_QUEUED_PER_WORKER = 2
_POLL_SECONDS = 0.02
_SECONDS_BEFORE_WARNING = 3.0
_CLOSING_SECONDS = 2


class _Opaque:
    """A wrapper that keeps Dask from searching a tuple or dataclass, and rebuilding it."""

    def __init__(self, content: Any):
        self.content = content

    def itself(self) -> "_Opaque":
        """Return this wrapper: the task by which it is sent to the cluster."""
        return self


def _run_unwrapped(*arguments: _Opaque) -> Row:
    return run_in_worker(*(argument.content for argument in arguments))


class DaskWorkers:
    """Runs tasks on the workers of a Dask scheduler."""

    def __init__(self, job: Job, address: str):
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. Install this package with its extra [cluster]."
            ) from None
        try:
            self._client: Any = distributed.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise FamError(f"Can't reach a Dask scheduler at {address}: {error}") from error
        self._address = address
        self._job = self._share(job)

    def run(self, start: BaseResult | None, tasks: Iterable[Task]) -> Iterator[Row]:
        """Yield each task's result as it finishes."""
        waiting, running, shared = iter(tasks), dict[Any, Task](), self._share(start)
        while True:
            free_slots = _QUEUED_PER_WORKER * max(self._count_workers(), 1) - len(running)
            for task in islice(waiting, max(free_slots, 0)):
                running[self._submit(_run_unwrapped, self._job, shared, _Opaque(task))] = task
            if not running:
                return
            future = self._first_to_finish(running)
            try:
                row = future.result()
            except Exception as error:
                if future.cancelled() or self._client.status != "running":
                    raise self._lost() from error
                row = failure_row(running[future].name, f"The cluster failed to run it: {error!r}")
            del running[future]
            yield row

    def close(self) -> None:
        """Disconnect from the scheduler, which may be gone."""
        with suppress(OSError):
            self._client.close(timeout=_CLOSING_SECONDS)

    def _first_to_finish(self, futures: Collection[Any]) -> Any:
        """Wait for a task to end. Warn if there are no workers, though some may still join."""
        patience = Clock(_SECONDS_BEFORE_WARNING)
        while not (done := [future for future in futures if future.done()]):
            time.sleep(_POLL_SECONDS)
            if patience.expired:
                has_workers = self._count_workers()
                patience = Clock(_SECONDS_BEFORE_WARNING if has_workers else None)
                if not has_workers:
                    message = (
                        f"The Dask scheduler at {self._address} has no workers, so the batch "
                        f"waits. Start some with: dask worker {self._address}"
                    )
                    warn(message)
        return done[0]

    def _count_workers(self) -> int:
        with self._connected():
            return len(self._client.nthreads())

    def _submit(self, function: Callable[..., object], *arguments: object) -> Any:
        with self._connected():
            return self._client.submit(function, *arguments, pure=False)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Report a lost scheduler, for which Dask has a different error at each stage."""
        if self._client.status != "running":
            raise self._lost()
        try:
            yield
        except Exception as error:
            is_gone = (
                isinstance(error, OSError | CancelledError) or self._client.status != "running"
            )
            if is_gone:
                raise self._lost() from error
            raise

    def _lost(self) -> FamError:
        return FamError(
            f"The Dask scheduler at {self._address} was lost. The same command resumes."
        )

    def _share(self, content: object) -> Any:
        """Send an object to the cluster once, and return its future.

        It goes as a task, because Dask recomputes a task's result if its worker dies, and loses
        scattered data.
        """
        return self._submit(_Opaque.itself, _Opaque(content))
