"""Store each finished task in a file, so that a batch resumes wherever it was stopped."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from fam.errors import InputError
from fam.store.atomic import prepare_folder, write_file
from fam.store.encoding import FORMAT_VERSION, json_text
from fam.store.run_files import SUMMARY
from fam.studies.batch.job import NamedPlan, Row
from fam.studies.batch.plans import ferries_bytes, plan_bytes
from fam.tables.file_names import ferries_file

_RETRIED_STATUSES = "failed", "no_plan_in_time"


class State:
    """The stored results of a batch, in the folder state/ of its output."""

    def __init__(self, folder: Path):
        self._folder = folder
        prepare_folder(folder / "state", (), ())

    def load(self, name: str, key: str, method: list[str]) -> tuple[Row | None, bool]:
        """Return the row stored under this name and key, and whether its method is the same.

        The row is None if there is none, or if its task should be tried again.
        """
        path = self._path(name)
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} is from a newer release. Upgrade, or write elsewhere.")
            if stored["key"] == key and stored["row"]["status"] not in _RETRIED_STATUSES:
                return stored["row"], stored.get("method") == method
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError):
            pass
        return None, False

    def save(self, row: Row, key: str, method: list[str]) -> None:
        """Store a row, with the key and method that `load` compares."""
        content = json_text({"key": key, "method": method, "row": row})
        write_file(self._path(row["name"]), content.encode())

    def shortened(self, row: Row) -> Row:
        """Return a row without its plan, and with counts in place of its long lists."""
        lists = "itineraries_dropped", "itineraries_added"
        kept = {k: len(v) if k in lists else v for k, v in row.items() if k != "plan"}
        return kept | ({"stored_as": row["name"]} if "plan" in row else {})

    def plan(self, row: Row) -> NamedPlan:
        """Read the plan of a shortened row from its file."""
        return json.loads(self._path(row["stored_as"]).read_bytes())["row"]["plan"]

    def plan_files(self, rows: Iterable[Row]) -> dict[str, Callable[[], bytes]]:
        """Return the name of each row's plan files, with a function that makes the content."""
        files: dict[str, Callable[[], bytes]] = {}
        for row in filter(plan_file, rows):
            files[plan_file(row)] = partial(self._bytes, plan_bytes, row)
            if row.get("ferries"):
                files[ferries_file(plan_file(row))] = partial(self._bytes, ferries_bytes, row)
        return files

    def write_plan_early(self, row: Row) -> None:
        """Write a row's plan while the batch runs, unless the folder has earlier results."""
        if plan_file(row) and not (self._folder / SUMMARY).exists():
            prepare_folder(self._folder / "plans", (), ())
            for name, content in self.plan_files([row]).items():
                if not (path := self._folder / name).exists():
                    write_file(path, content())

    def _bytes(self, table: Callable[[NamedPlan], bytes], row: Row) -> bytes:
        return table(self.plan(row))

    def _path(self, name: str) -> Path:
        return self._folder / "state" / f"{_file_name(name)}.json"


def plan_file(row: Row) -> str:
    """Return the relative path of a row's plan file, or "" if the row has no plan."""
    return f"plans/{_file_name(row['name'])}.csv" if "stored_as" in row else ""


def _file_name(name: str) -> str:
    """Return a safe file name that is distinct even where the file system ignores case."""
    safe = re.sub(r"[^a-z0-9_-]", "_", name.lower())[:80]
    return (
        safe if safe == name else f"{safe}.{hashlib.sha256(ascii(name).encode()).hexdigest()[:8]}"
    )
