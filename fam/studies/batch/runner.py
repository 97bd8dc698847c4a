"""Hand out the tasks that the state has no result for."""

from collections.abc import Iterable, Iterator

from fam.studies.batch.cluster import DaskWorkers
from fam.studies.batch.job import Fleets, Job, Row, Start, Task, agree, digest
from fam.studies.batch.state import State
from fam.studies.batch.workers import LocalWorkers

_ROW_LAYOUT = "with parts"  # a stored row that lacks them is valued again


class Runner:
    def __init__(self, job: Job, pool: LocalWorkers | DaskWorkers, state: State):
        self._pool, self.state = pool, state
        self.job, self.resumed = job, set[str]()
        self._context = digest(None, job.key, repr(None))

    def set_out_from(self, plan: Fleets) -> None:
        """Later results are stored as following from this plan of the base."""
        self._context = digest(None, self.job.key, repr(plan))

    def rows(self, start: Start | None, tasks: Iterable[Task | Row]) -> Iterator[Row]:
        pending: dict[str, tuple[str, Task]] = {}
        ready: list[Row] = []

        def missing() -> Iterator[Task]:
            for task in tasks:
                if not isinstance(task, Task):
                    ready.append(task)
                    continue
                key = digest(task.bundle, self._context, *[repr(task.plan)] * bool(task.plan))
                row, trusted = self.state.load(task.name, key, self._method(task))
                if row and trusted:
                    self.resumed.add(task.name)
                    ready.append(self.state.brief(row))
                else:
                    pending[task.name] = key, task._replace(stored=row)
                    yield pending[task.name][1]

        for row in self._pool.run(start, missing()):
            key, task = pending.pop(row["name"])
            self.state.save(row, key, self._method(task))
            if task.stored and agree(task.stored, row):
                self.resumed.add(task.name)
            yield from (*ready, self.state.brief(row))
            ready.clear()
        yield from ready

    def _method(self, task: Task) -> list[str]:
        """What else a result depends on. If that changes, it is checked before it is used."""
        return [self.job.release, _ROW_LAYOUT, *(task.bundle.unread if task.bundle else ())]
