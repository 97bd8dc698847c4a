"""Run tasks on a Dask cluster, a few at a time, in any order."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from fam.errors import FamError, InputError
from fam.studies.batch.job import Job, Row, Start, Task, lost, run_elsewhere

_QUEUED_PER_WORKER = 2


class _Parcel:
    """Dask looks inside tuples and dataclasses for futures, and rebuilds them."""

    def __init__(self, content: Any):
        self.content = content

    def itself(self) -> "_Parcel":
        return self


def _run_parcels(*parcels: _Parcel) -> Row:
    return run_elsewhere(*(parcel.content for parcel in parcels))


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
                row = lost(running[future], f"The cluster failed to run it: {error!r}")
            del running[future]
            yield row

    def close(self) -> None:
        self._client.close()

    def _share(self, content: object) -> Any:
        """Sent once. Unlike scattered data, a task's result is made again if its worker dies."""
        return self._client.submit(_Parcel.itself, _Parcel(content), pure=False)
