"""`fam.batch`: fleet the base, then each candidate from the base's plan."""

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

from fam.api.arguments import check_setting_names
from fam.api.instance import read
from fam.arguments import check_time_limit, check_types, whole, whole_or_none
from fam.errors import InputError
from fam.ingest.plans import PlanLike, as_operations, files_of
from fam.ingest.sheets.sources import CONFIG, Bundle
from fam.instance.account import fingerprint
from fam.rules.framework.applying import cautions
from fam.settings import LABELS
from fam.store.atomic import prepare_folder
from fam.store.provenance import provenance
from fam.studies.batch.cluster import DaskWorkers
from fam.studies.batch.job import Job, Row, Task, failure_row
from fam.studies.batch.plans import named_plan
from fam.studies.batch.ranking import Ranking, ranked
from fam.studies.batch.runner import Runner
from fam.studies.batch.searches import Searches
from fam.studies.batch.state import State, plan_file
from fam.studies.batch.workers import LocalWorkers
from fam.warning_log import recording_warnings, warn


@recording_warnings()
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
    full: bool = False,
    **settings: Any,
) -> Ranking:
    """Assign fleets to a base schedule and to candidate schedules, and rank those by profit.

    A candidate that can't be read or flown raises no error. Its row gives the reason.

    Args:
        base: The path of the base's folder or workbook. An `Instance` isn't accepted.
        candidates: The paths of folders or workbooks with only the tables that differ from the
            base.
        out: The folder for the ranking and the plans. Each result is stored there as it arrives,
            so that the same call resumes after an interruption.
        oracle: The name of a revenue model, or "FILE.py:NAME".
        plan: A plan for the base to start from. It is kept unless a short search clearly improves
            it.
        value_only: Whether to skip all searches, and value each candidate with the fleets of that
            plan, or else of the current plan.
        time_limit: The most seconds for each search. Without it, results repeat exactly.
        iterations: The most iterations for each search.
        seed: Fixes the searches' random choices.
        workers: The number of local processes. By default, one for each core.
        scheduler: The address of a Dask scheduler, whose workers are used in place of local ones.
        workbook: Whether to write results.xlsx too.
        progress: Called with 1 each time a candidate is finished.
        config: A file to use in place of the base's instance.toml.
        full: Whether to search every candidate's whole network, even if its change is small.
        settings: Values that override those in instance.toml.

    Returns:
        A `Ranking`.
    """
    check_time_limit(time_limit)
    seed, iterations = whole("seed", seed), whole_or_none("iterations", iterations)
    workers = whole_or_none("workers", workers or None, least=1)
    check_types("function", progress=progress)
    check_types("name", scheduler=scheduler)
    check_types("path", out=out, config=config)
    check_setting_names(batch, settings)
    candidates = [candidates] if isinstance(candidates, str | Path) else list(candidates)
    if not all(isinstance(path, str | PathLike) for path in (base, *candidates)):
        raise InputError("A batch takes folders or workbooks. Save an instance with its write.")
    if not isinstance(oracle, str):
        raise InputError("A batch takes an oracle's name. Give your own as FILE.py:NAME.")
    plan_path = plan if isinstance(plan, str | Path) else None
    instance = read(base, config=config, **settings).guarding(plan_path)
    instance.require_aircraft()
    instance.require_demand()
    for caution in cautions(instance):
        warn(caution)
    base_plan = None
    if plan is not None or (value_only and instance.current_plan is not None):
        base_plan = named_plan(instance, as_operations(instance, plan))
    bundle = Bundle.at(Path(base), Path(config) if config else None).packed()
    # Stored results are found by the settings, and a new title is no reason to solve again.
    given = {n: v for n, v in sorted(settings.items()) if v is not None and n not in LABELS}
    job = Job(
        bundle, given, oracle, time_limit, iterations, seed, value_only, base_plan, full=bool(full)
    )

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        _refuse_overwriting_inputs(folder, [base, *candidates], instance.sources)
        prepare_folder(folder, Ranking.FILES, instance.sources)
        pool = DaskWorkers(job, scheduler) if scheduler else LocalWorkers(job, workers or _cores())
        stack.callback(pool.close)
        state = State(folder)
        runner = Runner(job, pool, state)
        searches = Searches(runner, searched=not value_only and bool(instance.fleets))
        paths = _paths_by_name(candidates)
        rows, inputs = [], dict[str, str]()
        for row in runner.rows(searches.start, _tasks(paths, inputs, searches)):
            state.write_plan_early(row)
            rows.append(row)
            progress(1)
        rows = searches.confirm(rows, lambda name: Bundle.at(paths[name]).packed())
        base_row = searches.base | {"name": "(base)"}
        plans = state.plan_files([base_row, *rows])
        rows = ranked(rows, base_row, searches.noise, searches.least_noise)
        base_row, *rows = map(_as_published, (base_row, *rows))
        noise = max([searches.noise, *(row.get("noise", 0.0) for row in rows)])
        resumed = len(runner.resumed & paths.keys())
        options = {"value_only": value_only, "time_limit": time_limit, "iterations": iterations}
        made_by = provenance(instance.given(files_of(plan)), oracle, seed, **options, full=job.full)
        made_by["inputs"] |= inputs
        ranking = Ranking(instance.name, base_row, rows, noise, resumed, made_by)
        if out is not None:
            ranking.write(folder, instance.sources, workbook=workbook, plans=plans)
    return ranking


def _as_published(row: Row) -> Row:
    """Return a row without its internal keys, and with the name of its plan's file."""
    public = {key: row[key] for key in row if key not in ("stored_as", "parts", "reference")}
    return public | {"plan_file": plan_file(row)}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _refuse_overwriting_inputs(
    folder: Path, instances: Sequence[str | Path], files: Iterable[Path]
) -> None:
    if any(Path(path).resolve() == folder.resolve() for path in instances):
        raise InputError(f"{folder} is an input. Write elsewhere.")
    if any(file.parent == folder.resolve() / "plans" for file in files):
        raise InputError(
            f"An input is in {folder / 'plans'}, and could be overwritten. Write elsewhere."
        )


def _paths_by_name(candidates: Sequence[str | Path]) -> dict[str, Path]:
    """Name each distinct candidate after its file or folder.

    The parent folder is added where a name is used twice, or starts with a bracket as the batch's
    own tasks do.
    """
    paths = list({Path(path).resolve(): Path(path) for path in candidates}.values())
    names = [path.stem if path.is_file() else path.resolve().name for path in paths]
    uses = Counter(names)
    return {
        name if uses[name] == 1 and not name.startswith("(") else f"{path.parent}/{path.name}": path
        for path, name in zip(paths, names, strict=True)
    }


def _tasks(
    paths: dict[str, Path], inputs: dict[str, str], searches: Searches
) -> Iterator[Task | Row]:
    """Yield each candidate's task, or a failed row if its files can't be read.

    Files are read only when their turn comes, and their hashes are added to `inputs`.
    """
    for name, path in paths.items():
        try:
            bundle = Bundle.at(path).packed()
            files = bundle.files | ({CONFIG: bundle.config} if bundle.config else {})
            inputs |= {f"{name}/{file}": fingerprint(content) for file, content in files.items()}
            yield searches.task_for(name, bundle)
        except InputError as error:
            yield failure_row(name, str(error), "bad_input")
