"""Write a run's tables, summary and report in place of the run that a folder holds."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fam.errors import InputError
from fam.instance import Instance, Operations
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
from fam.tables.plans import FERRY_COLUMNS, PLAN, ferry_rows, plan_columns

if TYPE_CHECKING:
    import pandas as pd


_TABLE_TYPES = ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".toml"


class Inputs(NamedTuple):
    """Results never take the place of `files`, and never remove `plans`."""

    files: Collection[Path]
    plans: Collection[Path] = ()

    @classmethod
    def of(cls, instance: Instance) -> "Inputs":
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
    """In place of the run that the folder holds."""
    sheets = {name: (list(table.columns), _rows(table)) for name, table in tables.items()}
    files = {f"{name}.csv": csv_bytes(*sheet) for name, sheet in sheets.items()}
    if workbook:
        made_by = ["kind", "name", "value"], list(map(list, provenance_rows(summary)))
        files[WORKBOOK] = workbook_bytes(sheets | {"about": made_by})
    if report:
        files[REPORT] = report.encode()
    _replace_run(folder, {**files, **(more or {})}, summary, inputs)


def refuse_other_tables(folder: Path) -> None:
    """An instance that is written as a run's results must not be joined by the user's tables."""
    tables = (p for p in sorted(folder.glob("*")) if p.suffix.lower() in _TABLE_TYPES)
    ours = earlier_run(folder)
    if other := next((p for p in tables if p.name not in ours and ".kept" not in p.stem), None):
        raise InputError(f"{folder} already holds {other.name}. Choose an empty folder.")


def write_unfinished(folder: Path, instance: Instance, best: Operations, profit: float) -> None:
    """The best plan of a search that goes on."""
    columns = plan_columns(instance, best)
    files = {PLAN: csv_bytes(columns, zip(*columns.values(), strict=True))}
    if best.ferries:
        files["ferries.csv"] = csv_bytes(FERRY_COLUMNS, ferry_rows(instance, best.ferries))
    _replace_run(folder, files, {"status": "unfinished", "profit": profit}, Inputs.of(instance))


def _replace_run(folder: Path, files: Files, summary: Mapping[str, Any], inputs: Inputs) -> None:
    prepare_folder(folder, [*files, SUMMARY], inputs.files)
    spared, earlier = {*inputs.files, *inputs.plans}, earlier_run(folder)
    # A ranking that is written again has its plans in the folder already.
    staying = (plans_of(dict(summary)) - files.keys()) & earlier.keys()
    digests = {name: digest((folder / name).read_bytes()) for name in staying if earlier[name]}
    if "candidates" not in summary:
        earlier |= dict.fromkeys(batch_state(folder), True)
    going = {n for n in earlier if n not in staying and not is_among(folder / n, spared)}

    def noted(name: str) -> bytes:
        made = content() if callable(content := files[name]) else content
        digests[name] = digest(made)
        return made

    def summary_bytes() -> bytes:
        return json_text({**summary, "files": dict(sorted(digests.items()))}).encode()

    new: Files = {**{name: partial(noted, name) for name in files}, SUMMARY: summary_bytes}
    edited = {name for name in going if not earlier[name]}
    replace_files(folder, new, going - edited, edited)


def _rows(table: "pd.DataFrame") -> list[list[Any]]:
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()
