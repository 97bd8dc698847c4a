"""`fam.batch`: fleet the base, then each candidate from the base's plan."""

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from fam.errors import FamError, InfeasibleError, InputError, TimeLimitError
from fam.formats.output import prepare_folder
from fam.formats.plans import PlanLike, as_plan
from fam.formats.reader import read
from fam.formats.sheets.sources import Bundle
from fam.studies.batch.job import Job, Row, Start, Task, digest
from fam.studies.batch.ranking import Ranking, ranked
from fam.studies.batch.state import State
from fam.studies.batch.workers import DaskWorkers, LocalWorkers

_COLD_STARTS, _CONTROLS = 2, 4
_ORACLE_ERROR = 1e-6  # of revenue: the flow model's tolerance


def batch(
    base: str | Path,
    candidates: Sequence[str | Path],
    *,
    out: str | Path | None = None,
    oracle: str = "flow",
    plan: PlanLike = None,
    value_only: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    workbook: bool = False,
    progress: Callable[[int], object] = lambda _: None,
    config: str | Path | None = None,
    **settings: Any,
) -> Ranking:
    """Rank candidate schedules. In a script, call it under `if __name__ == "__main__":`.

    Args:
        base: A folder or workbook.
        candidates: Folders or workbooks with only the tables that differ from the base.
        out: Where to write the ranking, and the state from which the same call resumes.
        oracle: A revenue model's name.
        plan: For the base to start from.
        value_only: Carry that plan, or the current one, over to each candidate, with no search.
        time_limit: Seconds for each search. With neither limit, results repeat exactly.
        iterations: For each search.
        seed: For the searches.
        workers: Local processes. By default, one per core.
        scheduler: The address of a Dask scheduler, to run there instead.
        workbook: Write the ranking as results.xlsx too.
        progress: Told of each candidate finished.
        config: A file to use in place of the base's instance.toml.
        settings: In place of those in it.
    """
    if min(iterations or 0, seed, (workers or 1) - 1) < 0 or not (
        time_limit is None or time_limit > 0
    ):
        raise InputError("Counts and seeds can't be negative, and a time limit must be positive.")
    instance = read(base, config=config, **settings).guarding(
        plan if isinstance(plan, str | Path) else None
    )
    fleets = None
    if plan is not None or (value_only and instance.current_plan is not None):
        fleets = dict(
            zip(instance.legs.ids, instance.fleet_names(as_plan(instance, plan)), strict=True)
        )
    bundle = Bundle.at(Path(base), Path(config) if config else None).packed()
    given = {name: value for name, value in sorted(settings.items()) if value is not None}
    job = Job(bundle, given, oracle, time_limit, iterations, seed, value_only, fleets)

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        _refuse_inputs(folder, [base, *candidates], instance.sources)
        prepare_folder(folder, Ranking.FILES, instance.sources)
        pool = DaskWorkers(job, scheduler) if scheduler else LocalWorkers(job, workers or _cores())
        stack.callback(pool.close)
        runner = _Runner(job, pool, State(folder))
        searched = not value_only and bool(instance.fleets)
        start, profits = runner.base(_COLD_STARTS if searched else 1)
        controls = [
            Task(f"(control {n})", seed=_COLD_STARTS + n) for n in range(_CONTROLS * searched)
        ]
        rows = []
        for row in runner.rows(start, _tasks(controls, candidates)):
            if row["name"] in (control.name for control in controls):
                profits.append((row if "profit" in row else start.row)["profit"])
            else:
                rows.append(runner.brief(row))
                progress(1)
        noise = max(abs(profit - start.row["profit"]) for profit in profits)
        noise = max(noise, _ORACLE_ERROR * start.row["revenue"])
        base_row = runner.brief(start.row | {"name": "(base)", "plan": start.plan})
        resumed = sum(row["name"] in runner.resumed for row in rows)
    ranking = Ranking(instance.name, base_row, ranked(rows, base_row, noise), noise, resumed)
    if out is not None:
        ranking.write(folder, instance.sources, workbook=workbook)
    return ranking


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _refuse_inputs(folder: Path, instances: Sequence[str | Path], files: Iterable[Path]) -> None:
    if any(Path(path).resolve() == folder.resolve() for path in instances):
        raise InputError(f"{folder} is an input. Write elsewhere.")
    if any(file.parent == folder.resolve() / "plans" for file in files):
        raise InputError(
            f"An input is in {folder / 'plans'}, and could be overwritten. Write elsewhere."
        )


def _tasks(controls: list[Task], candidates: Sequence[str | Path]) -> Iterator[Task | Row]:
    """Files are read as their turn comes. Those that can't be read give their row at once."""
    yield from controls
    paths = list({Path(path).resolve(): Path(path) for path in candidates}.values())
    names = [path.stem if path.is_file() else path.resolve().name for path in paths]
    uses = Counter(names)
    for path, short in zip(paths, names, strict=True):
        name = (
            short
            if uses[short] == 1 and not short.startswith("(")
            else f"{path.parent}/{path.name}"
        )
        try:
            yield Task(name, Bundle.at(path).packed())
        except InputError as error:
            yield {"name": name, "status": "bad_input", "reason": str(error), "notes": []}


class _Runner:
    """Runs only the tasks that the state has no result for."""

    def __init__(self, job: Job, pool: LocalWorkers | DaskWorkers, state: State):
        self._job, self._pool, self._state = job, pool, state
        self.resumed: set[str] = set()

    def base(self, starts: int) -> tuple[Start, list[float]]:
        """The best of several searches, and the profit of each."""
        rows = list(self.rows(None, [Task(f"(base {n})", seed=n) for n in range(starts)]))
        if not (
            valued := sorted(
                (row for row in rows if "plan" in row),
                key=lambda row: (-row["profit"], row["name"]),
            )
        ):
            reason, kinds = (
                rows[0]["reason"],
                {"bad_input": InputError, "no_plan_in_time": TimeLimitError},
            )
            if rows[0]["status"] == "infeasible":
                raise InfeasibleError(reason.splitlines())
            raise kinds.get(rows[0]["status"], FamError)(reason)
        plan = valued[0].pop("plan")
        return Start(valued[0], plan), [row["profit"] for row in valued]

    def rows(self, start: Start | None, tasks: Iterable[Task | Row]) -> Iterator[Row]:
        keys, context = {}, digest(None, self._job.key, repr(start and start.plan))
        ready: list[Row] = []

        def missing() -> Iterator[Task]:
            for task in tasks:
                if not isinstance(task, Task):
                    ready.append(task)
                elif row := self._state.load(task.name, key := digest(task.bundle, context)):
                    self.resumed.add(task.name)
                    ready.append(self.brief(row) if task.bundle else row)
                else:
                    keys[task.name] = key
                    yield task

        for row in self._pool.run(start, missing()):
            self._state.save(row, keys.pop(row["name"]))
            yield from (*ready, row)
            ready.clear()
        yield from ready

    def brief(self, row: Row) -> Row:
        """Without the long lists, which stay on disk."""
        if "plan_file" in row:
            return row
        counts = {
            key: len(row[key]) for key in ("itineraries_dropped", "itineraries_added") if key in row
        }
        kept = {key: value for key, value in row.items() if key != "plan"}
        return kept | counts | {"plan_file": self._state.publish_plan(row)}
