"""Take one airline's week from a text file that is too long to hold, such as a year's records.

One pass notes each row's airline and dates. The usual rules then choose among the distinct ones,
and a second pass picks out the rows chosen, which are read like any short table.
"""

import csv
import io
import os
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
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
from fam.ingest.schedule.rows import clean_codes
from fam.ingest.sheets.grid import Grid, UnreadableError
from fam.ingest.sheets.sources import Sheet, as_input_errors, first_bytes
from fam.ingest.sheets.text_files import encoding_of, row_reader
from fam.settings import Settings
from fam.tables import limits

T = TypeVar("T")
Progress = Callable[[float], object]
"""Told the share of the work that is done."""

LONG_BYTES = 2**23
_BATCH = 50_000
_FIRST_PASS = 0.85  # of the time
_ODD = -1  # a title, a note, a repeated header or a broken row: the usual reader judges it


@dataclass
class _Key:
    """Some columns, their distinct values, and which of those each row has."""

    header: Header
    columns: list[str]
    distinct: dict[tuple[str, ...], int] = field(default_factory=dict)
    of_row: "array[int]" = field(default_factory=lambda: array("i"))

    @property
    def places(self) -> list[int]:
        return sorted({p for column in self.columns for p in self.header.places[column] if p >= 0})

    def table(self, label: str, config: Config, findings: Findings) -> SheetTable:
        """A record for each distinct value, with the number of the first row that has it."""
        names = [self.header.names[place] for place in self.places]
        values, first = np.unique(self.of_row, return_index=True)
        rows = [[*names, "~"], *([*key[: len(names)], str(n)] for key, n in self.distinct.items())]
        grid = Grid(rows, numbers=[0, *(first[values != _ODD] + 1).tolist()])
        given = config.columns.get("legs", {}).items()
        mapping = {c: v for c, v in given if c in self.columns or c in self.header.constants}
        config = replace(config, columns={"legs": mapping})
        table = read_table(Sheet.of(label, grid), "legs", config, Findings())
        return table.copy(findings=findings, usable=True)

    def codes(self, table: SheetTable) -> Ints:
        """Each row's record in the table."""
        record = np.full(len(self.distinct) + 1, _ODD, np.int64)
        record[list(map(int, table.unread["~"]))] = np.arange(len(table))
        return record[np.frombuffer(self.of_row, np.int32)]


def one_week_of(
    sheet: Sheet,
    path: Path,
    config: Config,
    settings: Settings,
    if_several: airlines.IfSeveral,
    findings: Findings,
    progress: Progress,
) -> tuple[Sheet, dict[str, Any]]:
    """The rows chosen, and the settings under which they give the same week."""
    with as_input_errors(sheet.label):
        if path.stat().st_size > limits.IMPORT_BYTES:
            raise UnreadableError(f"is over {limits.IMPORT_BYTES >> 30} GB, which is the limit.")
        start, encoding = sheet.start, encoding_of(first_bytes(path), config.encoding)
        header = find_header(start, "legs", config.columns.get("legs", {}))
        if header.missing or header.problems:  # the usual reader says what is wrong
            return Sheet.of(sheet.label, start._replace(rows=start.rows[:-1])), {}
        whose, when = _keys(header)
        with _lines(path, encoding) as lines:
            last_lines = _survey(
                lines,
                start,
                header,
                (whose, when),
                lambda: progress(_FIRST_PASS * _share(lines, path)),
            )
        kept, changes = _choose(sheet.label, whose, when, config, settings, if_several, findings)
        findings.report()
        if kept.sum() > (most := limits.ROWS_OF["legs"]):
            raise UnreadableError(f"has {kept.sum():,} rows for one week. The limit is {most:,}.")
        wanted = np.repeat(kept, np.diff(last_lines, prepend=0)).tobytes()
        with _lines(path, encoding) as lines:
            rows = list(row_reader(compress(lines, wanted), start.delimiter, strict=False))
    progress(1)
    numbers = (np.flatnonzero(kept) + 1).tolist()
    return Sheet.of(sheet.label, Grid(rows, start.delimiter, numbers=numbers)), changes


@contextmanager
def _lines(path: Path, encoding: str) -> Iterator[io.TextIOWrapper]:
    with path.open("rb", buffering=2**20) as file:
        yield io.TextIOWrapper(file, encoding, errors="replace", newline="")


def _share(lines: io.TextIOWrapper, path: Path) -> float:
    return os.lseek(lines.fileno(), 0, os.SEEK_CUR) / path.stat().st_size


def _keys(header: Header) -> tuple[_Key, _Key]:
    whose, when = [*airlines.COLUMNS], [*patterns.COLUMNS]
    if "airline" not in header.places:
        whose += ["flight"] + ["leg"] * (
            "flight" not in header.places and "operating_airline" in header.places
        )
    departures = (
        cell for place in header.places.get("departure", ()) for cell in header.cells[place]
    )
    if "date" not in header.places and any(split_time(str(cell).lower())[0] for cell in departures):
        when.append("departure")
    one, other = (
        _Key(header, [c for c in columns if c in header.places]) for columns in (whose, when)
    )
    return one, other


def _survey(
    lines: io.TextIOWrapper,
    start: Grid,
    header: Header,
    keys: Sequence[_Key],
    tell: Callable[[], object],
) -> "array[int]":
    """Fills the keys. Returns each row's last line, as a quoted cell may span several."""
    origin = (header.places.get("origin") or header.places.get("route") or [0])[0]
    no_origin = "", header.names[origin], start.rows[header.row][origin]
    least = max(origin, *(place for key in keys for place in key.places), 0) + 1
    most = max(len(header.names), Counter(map(len, start.rows)).most_common(1)[0][0])
    # With its first place twice, a key of one column is a tuple too.
    pickers = [
        (
            itemgetter(*key.places, *key.places[:1]) if key.places else lambda _: (),
            key.distinct,
            key.of_row.append,
        )
        for key in keys
    ]
    reader, last_lines = row_reader(lines, start.delimiter, strict=False), array("q")
    try:
        while len(last_lines) % _BATCH == 0:
            done = len(last_lines)
            for row in islice(reader, _BATCH):
                is_record = (
                    least <= len(row) <= most
                    and row[origin] not in no_origin
                    and len(last_lines) > header.row
                )
                for pick, distinct, note in pickers:
                    note(distinct.setdefault(pick(row), len(distinct)) if is_record else _ODD)
                last_lines.append(reader.line_num)
            _refuse_too_many(len(last_lines), keys)
            tell()
            if len(last_lines) == done:
                break
    except csv.Error as error:
        raise UnreadableError(
            f"has a stray quote or too long a cell ({error}).", len(last_lines) + 1
        ) from None
    return last_lines


def _refuse_too_many(rows: int, keys: Sequence[_Key]) -> None:
    if rows > limits.IMPORT_ROWS:
        raise UnreadableError(f"has over {limits.IMPORT_ROWS:,} rows, which is the limit.")
    if max(len(key.distinct) for key in keys) > limits.IMPORT_PERIODS:
        raise UnreadableError(
            f"has over {limits.IMPORT_PERIODS:,} different periods of operation, which is the "
            "limit."
        )


def _choose(
    label: str,
    whose: _Key,
    when: _Key,
    config: Config,
    settings: Settings,
    if_several: airlines.IfSeveral,
    findings: Findings,
) -> tuple[Flags, dict[str, Any]]:
    by_airline, by_date = (key.table(label, config, findings) for key in (whose, when))
    airline_of_row, date_of_row = whose.codes(by_airline), when.codes(by_date)
    odd = (airline_of_row == _ODD) | (date_of_row == _ODD)

    clean_codes(by_airline)
    carriers = airlines.carriers_of(by_airline)
    counts = _counted(carriers, airline_of_row[~odd])
    own = airlines.choose_carriers(counts, settings.airline, if_several, label, findings)
    ours = np.array([*(pair in own for pair in carriers), False])[airline_of_row] & ~odd

    order, flown = (
        patterns.resolve_dates(by_date, settings.dates),
        patterns.operating_patterns(by_date),
    )
    by_date.take(np.unique(date_of_row[ours]).tolist()).report_held_faults()
    findings.report()
    kinds = _counted(flown, date_of_row[ours])
    dates = choose_dates(kinds, settings, True, label, findings)
    flies = np.array([*(bool(kind and any(map(kind.flies, dates))) for kind in flown), False])
    changes: dict[str, Any] = {
        "dates": order,
        "airline": sorted({pair.operating for pair in own} - {""}),
    }
    if is_dated(kinds) and not settings.day and dates[0].weekday() == 0 and len(dates) == 7:
        changes["week"] = settings.week or dates[0]
    return odd | (ours & flies[date_of_row]), changes


def _counted(values: Sequence[T | None], records: Ints) -> Counter[T]:
    counts = Counter[T]()
    for value, count in zip(
        values, np.bincount(records, minlength=len(values)).tolist(), strict=True
    ):
        if value is not None and count:
            counts[value] += count
    return counts
