"""Open files and return their cells, with no thought of what they mean."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from fam.errors import Fault, InputError
from fam.formats.tables import limits
from fam.formats.tables.cells import Cell
from fam.formats.tables.findings import Findings
from fam.formats.tables.text_files import UnreadableError, decode, split_rows
from fam.formats.tables.workbooks import open_workbook

CONFIG = "instance.toml"
WORKBOOKS = ".xlsx", ".xlsm", ".xls"
_TEXTS = ".csv", ".tsv", ".txt", ".tab"


class Grid(NamedTuple):
    rows: Sequence[Sequence[Cell]]
    delimiter: str = ""


@dataclass(frozen=True)
class Sheet:
    label: str
    """How messages name it."""
    file: str
    tab: str | None
    load: Callable[[], Grid]

    @cached_property
    def grid(self) -> Grid:
        with _blaming(self.label):
            return self.load()


@dataclass(frozen=True)
class Bundle:
    """The files of one instance, on disk or in memory."""

    name: str
    files: dict[str, Path | bytes]
    config: Path | bytes | None = None

    @classmethod
    def at(cls, path: Path, config: Path | None = None) -> "Bundle":
        if config is not None and not config.is_file():
            raise InputError(f"There is no file {config}.")
        if path.is_dir():
            with _blaming(str(path)):
                paths = sorted(path.iterdir())
            tables = (p for p in paths if p.suffix.lower() in (*_TEXTS, *WORKBOOKS) and p.is_file())
            files: dict[str, Path | bytes] = {p.name: p for p in tables if p.name[0] not in ".~"}
            return cls(path.resolve().name, files, config or _existing(path / CONFIG))
        if path.is_file() and path.suffix.lower() in WORKBOOKS:
            beside = _existing(path.with_suffix(".toml"), path.with_name(CONFIG))
            return cls(path.stem, {path.name: path}, config or beside)
        problem = "is not a folder or an Excel workbook" if path.exists() else "doesn't exist"
        raise InputError(f"{path} {problem}. Give one with legs, fleets and itineraries.")

    def packed(self) -> "Bundle":
        """In memory, to be sent to another machine."""
        files: dict[str, Path | bytes] = {n: contents(n, f) for n, f in self.files.items()}
        return replace(self, files=files, config=self.config and contents(CONFIG, self.config))


def _existing(*paths: Path) -> Path | None:
    return next((path for path in paths if path.is_file()), None)


def contents(label: str, source: Path | bytes) -> bytes:
    if isinstance(source, bytes):
        return source
    with _blaming(label), source.open("rb") as file:
        too_large = source.stat().st_size > limits.FILE_BYTES
        if too_large or len(content := file.read(limits.FILE_BYTES + 1)) > limits.FILE_BYTES:
            raise UnreadableError(f"is over {limits.FILE_BYTES >> 20} MB, which is the limit.")
        return content


def sheets_of(
    name: str, source: Path | bytes, findings: Findings, encoding: str | None
) -> list[Sheet]:
    """Cells are read only when they are asked for."""

    def warn(message: str) -> None:
        findings.warn(f"{name} {message}")

    if not name.lower().endswith(WORKBOOKS):
        return [
            Sheet(
                name,
                name,
                None,
                lambda: Grid(*split_rows(decode(contents(name, source), encoding, warn))),
            )
        ]
    with _blaming(name):
        tabs = open_workbook(contents(name, source), warn)
    return [
        Sheet(f"{name}, sheet {tab}", name, tab, partial(lambda read: Grid(read()), read))
        for tab, read in tabs.items()
    ]


@contextmanager
def _blaming(label: str) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise InputError([Fault(label, error.row, None, f"it {error}")]) from None
    except OSError as error:
        raise InputError(
            [Fault(label, None, None, f"it can't be read: {error.strerror}.")]
        ) from None
