"""Write files whole or not at all, and never over the input."""

import csv
import io
import json
import math
import os
import uuid
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fam.errors import InputError
from fam.formats.safe_text import guard

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1


def prepare_folder(folder: Path, names: Iterable[str], inputs: Collection[Path]) -> None:
    """Make sure that these files can be written, before any long work."""
    for target in (folder / name for name in names):
        if target.exists() and any(
            source.exists() and target.samefile(source) for source in inputs
        ):
            raise InputError(f"{target} is an input, and would be overwritten. Write elsewhere.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Can't make the folder {folder}: {error.strerror}.") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"Can't write in {folder}. Choose another folder.")


def write_file(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def csv_bytes(header: Iterable[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    # Excel reads UTF-8 only after a byte-order mark, and plain ASCII needs none.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def json_text(summary: Mapping[str, Any]) -> str:
    return json.dumps(finite({"format_version": FORMAT_VERSION, **summary}), indent=2) + "\n"


def write_results(
    folder: Path,
    tables: Mapping[str, "pd.DataFrame"],
    summary: Mapping[str, Any],
    inputs: Collection[Path],
    workbook: bool = False,
    report: str | None = None,
) -> None:
    sheets = {name: (list(table.columns), _rows(table)) for name, table in tables.items()}
    files = {f"{name}.csv": csv_bytes(*sheet) for name, sheet in sheets.items()}
    if workbook:
        files["results.xlsx"] = _workbook_bytes(sheets)
    if report:
        files["report.html"] = report.encode()
    files["summary.json"] = json_text(summary).encode()
    prepare_folder(folder, files, inputs)
    for name, content in files.items():
        write_file(folder / name, content)


def _rows(table: "pd.DataFrame") -> list[list[Any]]:
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()


def _workbook_bytes(sheets: Mapping[str, tuple[list[str], list[list[Any]]]]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, (header, rows) in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(header) - 1, 14)
            for line, row in enumerate([header, *rows]):
                for place, value in enumerate(row):
                    if isinstance(value, str):  # `write` would make formulas and links of text
                        sheet.write_string(line, place, value, None if line else bold)
                    elif value is not None:
                        sheet.write_number(line, place, value)
    return content.getvalue()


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
    for name, content in files.items():
        write_file(folder / name, content)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else format(round(value, 6) + 0.0, ".15g")
    return guard(value) if isinstance(value, str) else value


def finite(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, Mapping):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
