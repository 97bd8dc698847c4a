"""Write a run's tables, summary and report in place of the run that a folder holds."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fam.errors import InputError
from fam.instance import Instance, Operations
from fam.rules.ferries.settings import FERRY
from fam.rules.ferries.table import FERRY_COLUMNS, ferry_rows
from fam.store.atomic import Files, is_among, prepare_folder, replace_files
from fam.store.encoding import csv_bytes, json_text
from fam.store.provenance import provenance_rows
from fam.store.run_files import (
    REPORT,
    SUMMARY,
    WORKBOOK,
    batch_state,
    digest,
    earlier_run,
    plans_of,
)
from fam.store.workbook import workbook_bytes
from fam.store.workbook_contents import ABOUT
from fam.store.workbook_summary import overview_of
from fam.tables.file_names import FERRIES, PLAN
from fam.tables.plans import plan_columns

if TYPE_CHECKING:
    import pandas as pd


_INPUT_SUFFIXES = ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".toml"


class Inputs(NamedTuple):
    """The files that a run read. Results never overwrite `files`, and remove neither kind."""

    files: Collection[Path]
    plans: Collection[Path] = ()

    @classmethod
    def of(cls, instance: Instance) -> "Inputs":
        """Return the tables and plans from which an instance was read."""
        return cls(instance.sources, instance.plan_files)


def write_results(
    folder: Path,
    tables: Mapping[str, "pd.DataFrame"],
    summary: Mapping[str, Any],
    inputs: Inputs,
    workbook: bool = False,
    report: str | None = None,
    more: Files | None = None,
) -> None:
    """Write a run's results, replacing those of any earlier run in the folder.

    `report` is the text of the HTML page, and `more` holds any further files.
    """
    sheets = {name: (list(table.columns), _rows(table)) for name, table in tables.items()}
    files = {f"{name}.csv": csv_bytes(*sheet) for name, sheet in sheets.items()}
    if workbook:
        made_by = ["kind", "name", "value"], list(map(list, provenance_rows(summary)))
        files[WORKBOOK] = workbook_bytes(sheets | {ABOUT: made_by}, overview_of(summary, tables))
    if report:
        files[REPORT] = report.encode()
    _replace_run(folder, {**files, **(more or {})}, summary, inputs)


def refuse_other_tables(folder: Path) -> None:
    """Raise `InputError` if the folder holds tables that no earlier run wrote.

    Results that form an instance would otherwise be read together with those tables.
    """
    tables = (p for p in sorted(folder.glob("*")) if p.suffix.lower() in _INPUT_SUFFIXES)
    ours = earlier_run(folder)
    if other := next((p for p in tables if p.name not in ours and ".kept" not in p.stem), None):
        raise InputError(f"{folder} already holds {other.name}. Choose an empty folder.")


def write_unfinished(folder: Path, instance: Instance, best: Operations, profit: float) -> None:
    """Write the best plan so far of a search that hasn't finished."""
    columns = plan_columns(instance, best)
    files = {PLAN: csv_bytes(columns, zip(*columns.values(), strict=True))}
    if best.ferries or FERRY.of(instance):  # even an empty table replaces an earlier plan's
        files[FERRIES] = csv_bytes(FERRY_COLUMNS, ferry_rows(instance, best.ferries))
    _replace_run(folder, files, {"status": "unfinished", "profit": profit}, Inputs.of(instance))


def _replace_run(folder: Path, files: Files, summary: Mapping[str, Any], inputs: Inputs) -> None:
    """Replace the earlier run's files, and add a summary with the digest of each file."""
    prepare_folder(folder, [*files, SUMMARY], inputs.files)
    protected = {*inputs.files, *inputs.plans}
    earlier = earlier_run(folder)
    # A ranking that is written again has its plans in the folder already.
    staying = (plans_of(dict(summary)) - files.keys()) & earlier.keys()
    digests = {name: digest((folder / name).read_bytes()) for name in staying if earlier[name]}
    if "candidates" not in summary:
        earlier |= dict.fromkeys(batch_state(folder), True)
    outdated = {n for n in earlier if n not in staying and not is_among(folder / n, protected)}

    def content_of(name: str) -> bytes:
        """Make a file's content, and record its digest for the summary, which is made last."""
        content = files[name]
        made = content() if callable(content) else content
        digests[name] = digest(made)
        return made

    def summary_bytes() -> bytes:
        return json_text({**summary, "files": dict(sorted(digests.items()))}).encode()

    new: Files = {**{name: partial(content_of, name) for name in files}, SUMMARY: summary_bytes}
    edited = {name for name in outdated if not earlier[name]}
    replace_files(folder, new, outdated - edited, edited)


def _rows(table: "pd.DataFrame") -> list[list[Any]]:
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()
