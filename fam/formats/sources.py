"""Open files and return their cells, with no thought of what they mean."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from fam.errors import Fault, InputError


@dataclass(frozen=True)
class Sheet:
    label: str
    """How messages name it."""
    path: Path
    rows: list[list[str]]


def read_sheet(path: Path) -> Sheet:
    try:
        text = path.read_bytes().decode("utf-8-sig")
        return Sheet(path.name, path, list(csv.reader(io.StringIO(text, newline=""))))
    except (OSError, UnicodeError, csv.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError([Fault(str(path), None, None, f"can't be read: {cause}.")]) from None
