"""List the files of an instance, and open them as sheets."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import IO

from fam.columns.findings import Findings
from fam.errors import Fault, InputError
from fam.ingest.sheets.archives import TEXT_FILES, is_zip, stands_for_a_table, unzipped
from fam.ingest.sheets.grid import Grid, UnreadableError
from fam.ingest.sheets.text_files import TooManyRowsError, decode, split_rows, split_start
from fam.ingest.sheets.workbooks import Tab, open_workbook
from fam.tables import limits

CONFIG = "instance.toml"
WORKBOOKS = ".xlsx", ".xlsm", ".xls", ".ods"
LONG_BYTES = 2**23
_ZIP_RATIO = 10  # about how much larger a zipped table is once unpacked
_PREVIEW_BYTES = 2**17


@dataclass(frozen=True, eq=False)
class Sheet:
    """A text file or one sheet of a workbook, whose cells are read on demand."""

    label: str
    """Its name in messages."""
    file: str
    tab: str | None
    """The name of the sheet in its workbook, or None for a text file."""
    load: Callable[[int], Grid]
    """Reads all cells. It takes the row limit, so that a longer file can be refused early."""
    peek: Callable[[], Grid]
    """Reads at least the first rows, without warnings."""
    hidden: bool = False

    @classmethod
    def of(cls, label: str, grid: Grid) -> "Sheet":
        """Return a sheet for cells that are already in memory."""
        return cls(label, label, None, lambda _: grid, lambda: grid)

    def grid(self, max_rows: int = limits.ROWS) -> Grid:
        """Read all cells. Raises `InputError` if the file is unreadable or too long."""
        with as_input_errors(self.label):
            return self.load(max_rows)

    @cached_property
    def start(self) -> Grid:
        """A preview with at least the first rows, or an empty grid if the file is unreadable."""
        try:
            return self.peek()
        except (UnreadableError, OSError):
            return Grid([])


@dataclass(frozen=True)
class Bundle:
    """The files of one instance, on disk or in memory."""

    name: str
    files: dict[str, Path | bytes]
    config: Path | bytes | None = None
    others: tuple[str, ...] = field(default=(), repr=False)  # a batch's stored keys hash the repr
    """The names of other files in the folder, whose types aren't read."""
    folders: tuple[str, ...] = field(default=(), repr=False)
    """The subfolders, if the folder has no tables: after unzipping, they may be one level down."""

    @property
    def unread(self) -> tuple[str, ...]:
        """The names of the files and folders that aren't read."""
        return (*self.others, *(f"{name}/" for name in self.folders))

    @classmethod
    def at(cls, path: Path, config: Path | None = None) -> "Bundle":
        """Return the bundle for a folder, a table or a workbook."""
        if config is not None and not config.is_file():
            raise InputError(f"There is no file {config}.")
        if path.is_dir():
            with as_input_errors(str(path)):
                visible = [p for p in sorted(path.iterdir()) if p.name[0] not in ".~"]
                paths = [p for p in visible if p.is_file()]
            files: dict[str, Path | bytes] = {
                p.name: p
                for p in paths
                if _is_table(p) or (is_zip(p.name) and stands_for_a_table(p))
            }
            others = tuple(p.name for p in paths if p.name not in (*files, CONFIG))
            folders = () if files else tuple(p.name for p in visible if p.is_dir())
            config = config or _existing(path / CONFIG)
            return cls(path.resolve().name, files, config, others, folders)
        if path.is_file() and (_is_table(path) or is_zip(path.name)):
            return cls.of_file(path, config)
        problem = "is not a folder, a table or a workbook" if path.exists() else "doesn't exist"
        raise InputError(f"{path} {problem}. Give one with legs, fleets and itineraries.")

    @classmethod
    def of_file(cls, path: Path, config: Path | None) -> "Bundle":
        """Return the bundle for one file. By default its config is a TOML file beside it."""
        beside = _existing(path.with_suffix(".toml"), path.with_name(CONFIG))
        return cls(path.stem, {path.name: path}, config or beside)

    def packed(self) -> "Bundle":
        """Return a copy with all files in memory, which can be sent to another machine."""
        files: dict[str, Path | bytes] = {n: contents(n, f) for n, f in self.files.items()}
        return replace(self, files=files, config=self.config and contents(CONFIG, self.config))


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in (*TEXT_FILES, *WORKBOOKS)


def _existing(*paths: Path) -> Path | None:
    return next((path for path in paths if path.is_file()), None)


def contents(label: str, source: Path | bytes) -> bytes:
    """Return a file's bytes. Raises `InputError` if it is unreadable or too large."""
    if isinstance(source, bytes):
        return source
    with as_input_errors(label), source.open("rb") as file:
        if source.stat().st_size <= limits.FILE_BYTES:
            content = file.read(limits.FILE_BYTES + 1)  # a pipe or a device has no true size
            if len(content) <= limits.FILE_BYTES:
                return content
        raise TooManyRowsError(f"is over {limits.FILE_BYTES >> 20} MB, which is the limit.")


@contextmanager
def opened(name: str, source: Path | bytes) -> Iterator[IO[bytes]]:
    """Open a text file, or the table in a zip file, to read it piece by piece."""
    file: IO[bytes] = io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")
    with file, unzipped(file, limits.IMPORT_BYTES) if is_zip(name) else nullcontext(file) as table:
        yield table


def first_bytes(source: Path | bytes, name: str = "") -> bytes:
    """Return enough of the start of a file to tell its encoding and its header."""
    with opened(name or getattr(source, "name", ""), source) as file:
        return file.read(_PREVIEW_BYTES)


def is_long(name: str, source: Path | bytes) -> bool:
    """Return whether a text file, which may be zipped, is better not read all at once."""
    size = len(source) if isinstance(source, bytes) else source.stat().st_size
    return size * (_ZIP_RATIO if is_zip(name) else 1) > LONG_BYTES


def sheets_of(
    name: str, source: Path | bytes, findings: Findings, encoding: str | None
) -> list[Sheet]:
    """Return the sheets of a workbook, or the one sheet of a text file, without reading cells."""

    def load_text(max_rows: int) -> Grid:
        content = contents(name, source)
        if is_zip(name):
            with unzipped(io.BytesIO(content), limits.FILE_BYTES) as table:
                content = table.read()
        return split_rows(
            decode(content, encoding, lambda m: findings.warn(f"{name} {m}")), max_rows
        )

    def peek_text() -> Grid:
        return split_start(first_bytes(source, name), encoding)

    def sheet_of(tab: Tab) -> Sheet:
        label = f"{name}, sheet {tab.name}"
        load = partial(tab.read, lambda message: findings.warn(f"{label} {message}"))
        peek = partial(tab.read, lambda _: None)
        return Sheet(label, name, tab.name, lambda _: load(), peek, tab.hidden)

    if not name.lower().endswith(WORKBOOKS):
        with as_input_errors(name):
            if is_zip(name):
                first_bytes(source, name)  # a damaged archive is reported at once
        return [Sheet(name, name, None, load_text, peek_text)]
    with as_input_errors(name):
        return list(map(sheet_of, open_workbook(contents(name, source))))


@contextmanager
def as_input_errors(label: str) -> Iterator[None]:
    """Turn a failure to read a file into an `InputError` that names it as `label`."""
    try:
        yield
    except UnreadableError as error:
        message = f"it {error}"
        if isinstance(error, TooManyRowsError):
            message += " From a longer schedule, fam import takes one airline's week."
        raise InputError([Fault(label, error.row, None, message)]) from None
    except OSError as error:
        message = f"it can't be read: {error.strerror}."
        raise InputError([Fault(label, None, None, message)]) from None
