"""Write an instance as a folder of CSV files and instance.toml."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fam.errors import InputError
from fam.ingest.sheets.sources import CONFIG
from fam.instance import Instance
from fam.instance.account import Columns
from fam.store.atomic import prepare_folder, replace_files
from fam.store.encoding import csv_bytes
from fam.tables.from_instance import clean_settings, clean_tables


def instance_files(
    instance: Instance,
    more: Mapping[str, Columns] | None = None,
    offsets: bool = False,
    exact: bool = True,
) -> dict[str, bytes]:
    """Return the name and content of each file that holds the instance.

    The tables in `more` add to the instance's own, or replace those of the same name. With
    `offsets`, each leg has its own offsets from UTC. With `exact`, no figure is rounded.
    """
    tables = clean_tables(instance, offsets) | dict(more or {})
    files = {
        f"{name}.csv": csv_bytes(columns, zip(*columns.values(), strict=True), exact)
        for name, columns in tables.items()
    }
    lines = (
        f"{name} = {value if name == 'week' else json.dumps(value, ensure_ascii=False)}\n"
        for name, value in clean_settings(instance).items()
    )
    return files | {CONFIG: "".join(lines).encode()}


def write_new_tables(folder: Path, tables: Mapping[str, Sequence[Mapping[str, Any]]]) -> None:
    """Write tables that are given as lists of rows."""
    files = {
        f"{name}.csv": csv_bytes(rows[0], (list(row.values()) for row in rows))
        for name, rows in tables.items()
    }
    write_new_files(folder, files)


def write_new_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write an instance's files. Raise `InputError` if the folder has other tables or settings."""
    for existing in (*folder.glob("*.csv"), *folder.glob("instance.toml")):
        if existing.read_bytes() != files.get(existing.name):
            raise InputError(f"{folder} already holds {existing.name}. Choose an empty folder.")
    prepare_folder(folder, (), ())
    replace_files(folder, files)
