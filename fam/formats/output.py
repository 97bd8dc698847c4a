"""Results and instances as files."""

import csv
import io
import json
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fam.errors import InputError
from fam.formats.run_files import (
    PLAN,
    REPORT,
    SUMMARY,
    WORKBOOK,
    batch_state,
    digest,
    earlier_run,
    plans_of,
)
from fam.formats.run_folder import Files, is_among, prepare_folder, replace_files
from fam.formats.safe_text import guard
from fam.formats.workbook import workbook_bytes

if TYPE_CHECKING:
    import pandas as pd

    from fam.instance import Instance, Operations

FORMAT_VERSION = 1

_TABLE_TYPES = ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".toml"


class Inputs(NamedTuple):
    """Results never take the place of `files`, and never remove `plans`."""

    files: Collection[Path]
    plans: Collection[Path] = ()

    @classmethod
    def of(cls, instance: "Instance") -> "Inputs":
        return cls(instance.sources, instance.plan_files)


def csv_bytes(header: Iterable[str], rows: Iterable[Sequence[Any]], exact: bool = False) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows([_cell(value, exact) for value in row] for row in rows)
    # Excel reads UTF-8 only after a byte-order mark, and plain ASCII needs none.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def json_text(summary: Mapping[str, Any]) -> str:
    return json.dumps(finite({"format_version": FORMAT_VERSION, **summary}), indent=2) + "\n"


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
        from fam.formats.provenance import about

        made_by = ["kind", "name", "value"], list(map(list, about(summary)))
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


def write_unfinished(folder: Path, instance: "Instance", best: "Operations", profit: float) -> None:
    """The best plan of a search that goes on."""
    from fam.formats import ferries
    from fam.formats.plans import plan_columns

    columns = plan_columns(instance, best)
    files = {PLAN: csv_bytes(columns, zip(*columns.values(), strict=True))}
    if best.ferries:
        files["ferries.csv"] = csv_bytes(
            ferries.COLUMNS, ferries.ferry_rows(instance, best.ferries)
        )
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


def table_files(tables: Mapping[str, Sequence[Mapping[str, Any]]]) -> dict[str, bytes]:
    return {
        f"{name}.csv": csv_bytes(rows[0], (list(row.values()) for row in rows))
        for name, rows in tables.items()
    }


def write_new_tables(folder: Path, tables: Mapping[str, Sequence[Mapping[str, Any]]]) -> None:
    write_new_files(folder, table_files(tables))


def write_new_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write an instance, unless that would change or join one that is already there."""
    for existing in (*folder.glob("*.csv"), *folder.glob("instance.toml")):
        if existing.read_bytes() != files.get(existing.name):
            raise InputError(f"{folder} already holds {existing.name}. Choose an empty folder.")
    prepare_folder(folder, (), ())
    replace_files(folder, files)


def _cell(value: Any, exact: bool = False) -> Any:
    if isinstance(value, float):
        return (
            "" if math.isnan(value) else format((value if exact else round(value, 6)) + 0.0, ".15g")
        )
    return guard(value) if isinstance(value, str) else value


def finite(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, Mapping):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
