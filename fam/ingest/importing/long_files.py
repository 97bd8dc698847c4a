"""Extract one airline's week from a text file too long to hold in memory, such as a whole year.

The first pass records each row's airline and dates. The usual rules then choose among the distinct
values. The second pass extracts the chosen rows, which are read like any short table.
"""

import csv
import io
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from itertools import compress, islice
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fam.arrays import Flags, Ints
from fam.columns.findings import Findings
from fam.ingest.cells.dates import split_time
from fam.ingest.config import Config
from fam.ingest.headers.header import Header
from fam.ingest.headers.matching import find_header
from fam.ingest.parsing.columns import read_table
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule import airlines, patterns
from fam.ingest.schedule.calendar import choose_dates, is_dated
from fam.ingest.schedule.date_order import resolve_dates
from fam.ingest.schedule.rows import clean_codes
from fam.ingest.sheets.archives import is_zip, unzipped
from fam.ingest.sheets.grid import Grid, UnreadableError
from fam.ingest.sheets.sources import Sheet, as_input_errors, first_bytes
from fam.ingest.sheets.text_files import encoding_of, row_reader
from fam.settings import Settings
from fam.tables import limits

T = TypeVar("T")
Progress = Callable[[float], object]
"""Called with the fraction of the work that is done."""

_BATCH_ROWS = 50_000  # rows between checks of the limits and reports of progress
_FIRST_PASS_SHARE = 0.85  # of the total time
# The code of a title, a note, a repeated header or a broken row: all left to the usual reader.
_NOT_DATA = -1
_CODE_HEADER = "~"  # an extra column that carries each distinct value's code through the reader


@dataclass
class _ColumnGroup:
    """Some columns of a long file, stored as their distinct values and a code for each row."""

    header: Header
    columns: list[str]
    distinct: dict[tuple[str, ...], int] = field(default_factory=dict)
    """The code of each combination of cells."""
    row_codes: "array[int]" = field(default_factory=lambda: array("i"))

    @property
    def places(self) -> list[int]:
        """The positions of these columns in a row."""
        return sorted({p for column in self.columns for p in self.header.places[column] if p >= 0})

    def table(self, label: str, config: Config, findings: Findings) -> SheetTable:
        """Parse the distinct values as a legs table. Each has the number of its first row."""
        names = [self.header.names[place] for place in self.places]
        codes, first = np.unique(self.row_codes, return_index=True)
        rows = [[*cells[: len(names)], str(code)] for cells, code in self.distinct.items()]
        numbers = (first[codes != _NOT_DATA] + 1).tolist()
        grid = Grid([[*names, _CODE_HEADER], *rows], numbers=[0, *numbers])
        given = config.columns.get("legs", {}).items()
        mapping = {c: v for c, v in given if c in self.columns or c in self.header.constants}
        config = replace(config, columns={"legs": mapping})
        table = read_table(Sheet.of(label, grid), "legs", config, Findings())
        return table.copy(findings=findings, usable=True)

    def records(self, table: SheetTable) -> Ints:
        """Return, for each row of the file, its record in the table of distinct values."""
        record = np.full(len(self.distinct) + 1, _NOT_DATA, np.int64)
        record[[int(str(code)) for code in table.unread[_CODE_HEADER]]] = np.arange(len(table))
        return record[np.frombuffer(self.row_codes, np.int32)]


def one_week_of(
    sheet: Sheet,
    path: Path,
    config: Config,
    settings: Settings,
    if_several: airlines.IfSeveral,
    findings: Findings,
    progress: Progress,
) -> tuple[Sheet, dict[str, Any]]:
    """Return a sheet of the chosen rows, and the settings that select the same week from it."""
    with as_input_errors(sheet.label):
        if path.stat().st_size > limits.IMPORT_BYTES:
            raise UnreadableError(f"is over {limits.IMPORT_BYTES >> 30} GB, which is the limit.")
        start = sheet.start
        encoding = encoding_of(first_bytes(path), config.encoding)
        header = find_header(start, "legs", config.columns.get("legs", {}))
        if header.missing or header.problems:  # the usual reader says what is wrong
            return Sheet.of(sheet.label, start._replace(rows=start.rows[:-1])), {}
        groups = _airline_and_date_columns(header)
        with _lines(path, encoding) as (lines, fraction_read):
            last_lines = _first_pass(
                lines, start, header, groups, lambda: progress(_FIRST_PASS_SHARE * fraction_read())
            )
        kept, changes = _choose_rows(sheet.label, groups, config, settings, if_several, findings)
        findings.report()
        if kept.sum() > (limit := limits.ROWS_OF["legs"]):
            raise UnreadableError(f"has {kept.sum():,} rows for one week. The limit is {limit:,}.")
        kept_lines = np.repeat(kept, np.diff(last_lines, prepend=0)).tobytes()
        with _lines(path, encoding) as (lines, _):
            rows = list(row_reader(compress(lines, kept_lines), start.delimiter, strict=False))
    progress(1)
    numbers = (np.flatnonzero(kept) + 1).tolist()
    return Sheet.of(sheet.label, Grid(rows, start.delimiter, numbers=numbers)), changes


@contextmanager
def _lines(path: Path, encoding: str) -> Iterator[tuple[io.TextIOWrapper, Callable[[], float]]]:
    """Open a file for its lines, with a function that returns the fraction read so far."""
    size = path.stat().st_size
    with (
        path.open("rb", buffering=2**20) as file,
        unzipped(file, limits.IMPORT_BYTES) if is_zip(path.name) else nullcontext(file) as table,
        io.TextIOWrapper(table, encoding, errors="replace", newline="") as lines,
    ):
        yield lines, lambda: file.tell() / size


def _airline_and_date_columns(header: Header) -> list[_ColumnGroup]:
    """Return two groups of columns: those that give a row's airline, and those that date it."""
    airline_columns, date_columns = list(airlines.COLUMNS), list(patterns.COLUMNS)
    if "airline" not in header.places:
        airline_columns.append("flight")
        if "flight" not in header.places and "operating_airline" in header.places:
            airline_columns.append("leg")
    departures = (
        cell for place in header.places.get("departure", ()) for cell in header.cells[place]
    )
    if "date" not in header.places and any(split_time(str(cell).lower())[0] for cell in departures):
        date_columns.append("departure")
    return [
        _ColumnGroup(header, [column for column in columns if column in header.places])
        for columns in (airline_columns, date_columns)
    ]


def _first_pass(
    lines: io.TextIOWrapper,
    start: Grid,
    header: Header,
    groups: Sequence[_ColumnGroup],
    after_batch: Callable[[], object],
) -> "array[int]":
    """Record every row in the groups. Return each row's last line, as a cell may span several."""
    origin = (header.places.get("origin") or header.places.get("route") or [0])[0]
    no_origin = "", header.names[origin], start.rows[header.row][origin]
    min_cells = max(origin, *(place for group in groups for place in group.places), 0) + 1
    max_cells = max(len(header.names), Counter(map(len, start.rows)).most_common(1)[0][0])
    # The first place is repeated so that `itemgetter` returns a tuple even for a single column.
    encoders = [
        (
            itemgetter(*group.places, *group.places[:1]) if group.places else lambda _: (),
            group.distinct,
            group.row_codes.append,
        )
        for group in groups
    ]
    reader = row_reader(lines, start.delimiter, strict=False)
    last_lines = array("q")
    try:
        while len(last_lines) % _BATCH_ROWS == 0:
            done = len(last_lines)
            for row in islice(reader, _BATCH_ROWS):
                is_record = (
                    min_cells <= len(row) <= max_cells
                    and row[origin] not in no_origin
                    and len(last_lines) > header.row
                )
                for cells_of, distinct, append in encoders:
                    append(
                        distinct.setdefault(cells_of(row), len(distinct))
                        if is_record
                        else _NOT_DATA
                    )
                last_lines.append(reader.line_num)
            _check_limits(len(last_lines), groups)
            after_batch()
            if len(last_lines) == done:
                break
    except csv.Error as error:
        raise UnreadableError(
            f"has a stray quote or too long a cell ({error}).", len(last_lines) + 1
        ) from None
    return last_lines


def _check_limits(rows: int, groups: Sequence[_ColumnGroup]) -> None:
    if rows > limits.IMPORT_ROWS:
        raise UnreadableError(f"has over {limits.IMPORT_ROWS:,} rows, which is the limit.")
    if max(len(group.distinct) for group in groups) > limits.IMPORT_PERIODS:
        raise UnreadableError(
            f"has over {limits.IMPORT_PERIODS:,} different periods of operation, which is the "
            "limit."
        )


def _choose_rows(
    label: str,
    groups: Sequence[_ColumnGroup],
    config: Config,
    settings: Settings,
    if_several: airlines.IfSeveral,
    findings: Findings,
) -> tuple[Flags, dict[str, Any]]:
    """Choose the airline and the dates. Return the rows to keep, and the choices as settings."""
    airline_group, date_group = groups
    by_airline = airline_group.table(label, config, findings)
    by_date = date_group.table(label, config, findings)
    airline_of_row = airline_group.records(by_airline)
    date_of_row = date_group.records(by_date)
    not_data = (airline_of_row == _NOT_DATA) | (date_of_row == _NOT_DATA)

    clean_codes(by_airline)
    carriers = airlines.carriers_of(by_airline)
    counts = _count_rows(carriers, airline_of_row[~not_data])
    own = airlines.choose_carriers(counts, settings.airline, if_several, label, findings)
    ours = np.array([*(pair in own for pair in carriers), False])[airline_of_row] & ~not_data

    order = resolve_dates(by_date, settings.dates)
    flown = patterns.operating_patterns(by_date)
    by_date.take(np.unique(date_of_row[ours]).tolist()).report_held_faults()
    findings.report()
    row_counts = _count_rows(flown, date_of_row[ours])
    dates = choose_dates(row_counts, settings, force_week=True, label=label, findings=findings)
    flies = np.array([*(bool(p and any(map(p.flies, dates))) for p in flown), False])
    changes: dict[str, Any] = {
        "dates": order,
        "airline": sorted({pair.operating for pair in own} - {""}),
    }
    if is_dated(row_counts) and not settings.day and dates[0].weekday() == 0 and len(dates) == 7:
        changes["week"] = settings.week or dates[0]
    return not_data | (ours & flies[date_of_row]), changes


def _count_rows(values: Sequence[T | None], records: Ints) -> Counter[T]:
    """Count the rows that have each value. `records` holds each row's index into `values`."""
    counts = Counter[T]()
    per_record = np.bincount(records, minlength=len(values)).tolist()
    for value, count in zip(values, per_record, strict=True):
        if value is not None and count:
            counts[value] += count
    return counts
