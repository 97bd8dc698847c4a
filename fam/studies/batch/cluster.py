"""Run tasks on a Dask cluster, a few at a time, in any order."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from fam.errors import FamError, InputError
from fam.studies.batch.job import BaseResult, Job, Row, Task, failure_row, run_in_worker

_QUEUED_PER_WORKER = 2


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
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise FamError(f"Can't reach a Dask scheduler at {address}: {error}") from error
        self._job = self._share(job)

    def run(self, start: BaseResult | None, tasks: Iterable[Task]) -> Iterator[Row]:
        """Yield each task's result as it finishes."""
        waiting, running, shared = iter(tasks), dict[Any, Task](), self._share(start)
        while True:
            free_slots = _QUEUED_PER_WORKER * max(len(self._client.nthreads()), 1) - len(running)
            for task in islice(waiting, max(free_slots, 0)):
                arguments = self._job, shared, _Opaque(task)
                running[self._client.submit(_run_unwrapped, *arguments, pure=False)] = task
            if not running:
                return
            future = next(iter(self._dask.as_completed(running, loop=self._client.loop)))
            if future.cancelled():
                raise FamError("The Dask scheduler was lost. The same command resumes.")
            try:
                row = future.result()
            except Exception as error:
                row = failure_row(running[future].name, f"The cluster failed to run it: {error!r}")
            del running[future]
            yield row

    def close(self) -> None:
        """Disconnect from the scheduler."""
        self._client.close()

    def _share(self, content: object) -> Any:
        """Send an object to the cluster once, and return its future.

        It goes as a task, because Dask recomputes a task's result if its worker dies, and loses
        scattered data.
        """
        return self._client.submit(_Opaque.itself, _Opaque(content), pure=False)
