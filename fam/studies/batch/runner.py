"""Run the tasks that have no stored result, and store the new results."""

from collections.abc import Iterable, Iterator

from fam.oracles.from_file import file_digests
from fam.studies.batch.cluster import DaskWorkers
from fam.studies.batch.job import BaseResult, Job, NamedPlan, Row, Task, digest, same_result
from fam.studies.batch.state import State
from fam.studies.batch.workers import LocalWorkers

_ROW_LAYOUT = "with effects"  # stored with each row: one of another layout is valued again


class Runner:
    """Gets each task's result from the stored state if it can, and else from the workers."""

    def __init__(self, job: Job, pool: LocalWorkers | DaskWorkers, state: State):
        self._pool, self.state = pool, state
        self._oracle_files = list(file_digests(job.oracle).values())
        self.job, self.resumed = job, set[str]()
        self._context = digest(None, job.key, repr(None))

    def set_base_plan(self, plan: NamedPlan) -> None:
        """Make the keys of later results depend on this plan of the base."""
        self._context = digest(None, self.job.key, repr(plan))

    def rows(self, start: BaseResult | None, tasks: Iterable[Task | Row]) -> Iterator[Row]:
        """Yield each task's result, in any order. A row among the tasks is passed through."""
        pending: dict[str, tuple[str, Task]] = {}
        ready: list[Row] = []

        def missing() -> Iterator[Task]:
            for task in tasks:
                if not isinstance(task, Task):
                    ready.append(task)
                    continue
                own_plan = [repr(task.plan)] if task.plan else []
                key = digest(task.bundle, self._context, *own_plan)
                row, same_method = self.state.load(task.name, key, self._method(task, start))
                if row and same_method:
                    self.resumed.add(task.name)
                    ready.append(self.state.shortened(row))
                else:
                    pending[task.name] = key, task._replace(stored=row)
                    yield pending[task.name][1]

        for row in self._pool.run(start, missing()):
            key, task = pending.pop(row["name"])
            self.state.save(row, key, self._method(task, start))
            if task.stored and same_result(task.stored, row):
                self.resumed.add(task.name)
            yield from (*ready, self.state.shortened(row))
            ready.clear()
        yield from ready

    def has_stored(self, task: Task) -> bool:
        """Say whether an earlier run has left a result for a task of the base from no start."""
        return self.state.load(task.name, digest(None, self._context), [])[0] is not None

    def _method(self, task: Task, start: BaseResult | None) -> list[str]:
        """Return what a result depends on besides its key. If that changes, it is checked."""
        method = [self.job.release, _ROW_LAYOUT, *(task.bundle.unread if task.bundle else ())]
        method += self._oracle_files
        follows_base = task.local or task.is_valued
        return method + ([digest(None, repr(start.plan))] if start and follows_base else [])
