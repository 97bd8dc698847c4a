"""The files of an instance, and the sheets in them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path

from fam.columns.findings import Findings
from fam.errors import Fault, InputError
from fam.ingest.sheets.grid import Grid, UnreadableError
from fam.ingest.sheets.text_files import TooManyRowsError, decode, split_rows, split_start
from fam.ingest.sheets.workbooks import Tab, open_workbook
from fam.tables import limits

CONFIG = "instance.toml"
WORKBOOKS = ".xlsx", ".xlsm", ".xls", ".ods"
TEXTS = ".csv", ".tsv", ".txt", ".tab"
_START_BYTES = 2**17


@dataclass(frozen=True, eq=False)
class Sheet:
    label: str
    """How messages name it."""
    file: str
    tab: str | None
    load: Callable[[int], Grid]
    """Takes the most rows that are wanted, so that a longer file can be refused at once."""
    peek: Callable[[], Grid]
    hidden: bool = False

    @classmethod
    def of(cls, label: str, grid: Grid) -> "Sheet":
        return cls(label, label, None, lambda _: grid, lambda: grid)

    def grid(self, most: int = limits.ROWS) -> Grid:
        with as_input_errors(self.label):
            return self.load(most)

    @cached_property
    def start(self) -> Grid:
        """At least the first rows. Empty if it can't be read."""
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
    """Files beside them, of types that aren't read."""
    folders: tuple[str, ...] = field(default=(), repr=False)
    """Only where there are no tables, which may then be one level down, as after unzipping."""

    @property
    def unread(self) -> tuple[str, ...]:
        return (*self.others, *(f"{name}/" for name in self.folders))

    @classmethod
    def at(cls, path: Path, config: Path | None = None) -> "Bundle":
        if config is not None and not config.is_file():
            raise InputError(f"There is no file {config}.")
        if path.is_dir():
            with as_input_errors(str(path)):
                shown = [p for p in sorted(path.iterdir()) if p.name[0] not in ".~"]
                paths = [p for p in shown if p.is_file()]
            files: dict[str, Path | bytes] = {p.name: p for p in paths if _is_table(p)}
            others = tuple(p.name for p in paths if p.name not in (*files, CONFIG))
            folders = () if files else tuple(p.name for p in shown if p.is_dir())
            config = config or _existing(path / CONFIG)
            return cls(path.resolve().name, files, config, others, folders)
        if path.is_file() and _is_table(path):
            return cls.of_file(path, config)
        problem = "is not a folder, a table or a workbook" if path.exists() else "doesn't exist"
        raise InputError(f"{path} {problem}. Give one with legs, fleets and itineraries.")

    @classmethod
    def of_file(cls, path: Path, config: Path | None) -> "Bundle":
        beside = _existing(path.with_suffix(".toml"), path.with_name(CONFIG))
        return cls(path.stem, {path.name: path}, config or beside)

    def packed(self) -> "Bundle":
        """In memory, to be sent to another machine."""
        files: dict[str, Path | bytes] = {n: contents(n, f) for n, f in self.files.items()}
        return replace(self, files=files, config=self.config and contents(CONFIG, self.config))


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in (*TEXTS, *WORKBOOKS)


def _existing(*paths: Path) -> Path | None:
    return next((path for path in paths if path.is_file()), None)


def contents(label: str, source: Path | bytes) -> bytes:
    if isinstance(source, bytes):
        return source
    with as_input_errors(label), source.open("rb") as file:
        too_large = source.stat().st_size > limits.FILE_BYTES
        if too_large or len(content := file.read(limits.FILE_BYTES + 1)) > limits.FILE_BYTES:
            raise TooManyRowsError(f"is over {limits.FILE_BYTES >> 20} MB, which is the limit.")
        return content


def first_bytes(source: Path | bytes) -> bytes:
    if isinstance(source, bytes):
        return source[:_START_BYTES]
    with source.open("rb") as file:
        return file.read(_START_BYTES)


def sheets_of(
    name: str, source: Path | bytes, findings: Findings, encoding: str | None
) -> list[Sheet]:
    """Cells are read only when they are asked for."""

    def load_text(most: int) -> Grid:
        text = decode(contents(name, source), encoding, lambda it: findings.warn(f"{name} {it}"))
        return split_rows(text, most)

    def sheet_of(tab: Tab) -> Sheet:
        label = f"{name}, sheet {tab.name}"
        load = partial(tab.read, lambda it: findings.warn(f"{label} {it}"))
        peek = partial(tab.read, lambda _: None)
        return Sheet(label, name, tab.name, lambda _: load(), peek, tab.hidden)

    if not name.lower().endswith(WORKBOOKS):
        return [
            Sheet(name, name, None, load_text, lambda: split_start(first_bytes(source), encoding))
        ]
    with as_input_errors(name):
        return list(map(sheet_of, open_workbook(contents(name, source))))


@contextmanager
def as_input_errors(label: str) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        advice = " From a longer schedule, fam import takes one airline's week."
        message = f"it {error}" + advice * isinstance(error, TooManyRowsError)
        raise InputError([Fault(label, error.row, None, message)]) from None
    except OSError as error:
        raise InputError(
            [Fault(label, None, None, f"it can't be read: {error.strerror}.")]
        ) from None
