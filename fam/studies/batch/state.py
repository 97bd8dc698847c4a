"""A file for each finished task, so that a batch resumes wherever it was stopped."""

import hashlib
import json
import re
from pathlib import Path

from fam.errors import InputError
from fam.formats.output import FORMAT_VERSION, csv_bytes, json_text, prepare_folder, write_file
from fam.studies.batch.job import Row

_WORTH_ANOTHER_TRY = "failed", "no_plan_in_time"


class State:
    def __init__(self, folder: Path):
        self._folder = folder
        for part in ("state", "plans"):
            prepare_folder(folder / part, (), ())

    def load(self, name: str, key: str) -> Row | None:
        """The stored row, if it was made from the same input and settings."""
        path = self._path(name)
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} is from a newer release. Upgrade, or write elsewhere.")
            row: Row = stored["row"]
            return row if stored["key"] == key and row["status"] not in _WORTH_ANOTHER_TRY else None
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def save(self, row: Row, key: str) -> None:
        write_file(self._path(row["name"]), json_text({"key": key, "row": row}).encode())

    def publish_plan(self, row: Row) -> str:
        """Returns its place in the folder, or nothing if the row has no plan."""
        path = self._folder / "plans" / f"{_file_name(row['name'])}.csv"
        if "plan" not in row:
            path.unlink(missing_ok=True)
            return ""
        content = csv_bytes(["leg", "fleet"], row["plan"].items())
        if not path.exists() or path.read_bytes() != content:
            write_file(path, content)
        return f"plans/{path.name}"

    def _path(self, name: str) -> Path:
        return self._folder / "state" / f"{_file_name(name)}.json"


def _file_name(name: str) -> str:
    """Safe, and distinct even where the file system ignores case."""
    safe = re.sub(r"[^a-z0-9_-]", "_", name.lower())[:80]
    return (
        safe if safe == name else f"{safe}.{hashlib.sha256(ascii(name).encode()).hexdigest()[:8]}"
    )
