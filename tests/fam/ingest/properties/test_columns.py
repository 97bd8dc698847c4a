"""Columns of numbers, dates, times and days are read as they were meant, or refused."""

import math
import re

import pytest

from fam.columns.findings import Findings
from fam.ingest.cells.typed import as_cell
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.parsing.values import parse_column
from fam.ingest.schedule.date_order import resolve_dates
from fam.tables.schema import TABLES
from tests.fam.ingest.properties import spellings
from tests.fam.ingest.properties.fuzzing import fuzz, mutated_cell

# For each kind: its column, its values in the form of `spellings`, and what any value satisfies.
KINDS = {
    "numbers": ("fare", lambda n: float(f"{n:.12g}"), lambda n: math.isfinite(n) and n >= 0),
    "dates": ("date", tuple, lambda span: span[0].year > 1900 and span[0] <= span[1]),
    "periods": ("validity", tuple, lambda span: all(1900 < day.year < 2200 for day in span)),
    "clocks": ("departure", lambda t: (t.minute, t.days, t.offset), lambda t: 0 <= t[0] <= 1440),
    "durations": ("duration", int, lambda minutes: 0 < minutes <= 2880),
    "offsets": ("departure_offset", int, lambda minutes: abs(minutes) <= 14 * 60),
    "weekdays": ("days", lambda found: found.days, lambda days: set() < days <= set(range(1, 8))),
}


def read_column(kind, header, cells):
    """Return a column's values, and whether there was a fault or a warning."""
    name, convert, _ = KINDS[kind]
    findings = Findings()
    table = SheetTable("legs.csv", findings, list(range(len(cells))), parts={name: [header]})
    raw = [as_cell(cell.strip() if isinstance(cell, str) else cell) for cell in cells]
    table.columns[name] = parse_column(table, name, TABLES["legs"][name], raw)
    resolve_dates(table, None)
    table.report_held_faults()
    values = [None if value is None else convert(value) for value in table[name]]
    return values, bool(findings.faults or findings.warnings)


def random_column(kind, rng):
    header, pairs = getattr(spellings, kind)(rng)
    cells, meant = map(list, zip(*pairs, strict=True))
    return header, cells, meant


@pytest.mark.parametrize("kind", KINDS)
def test_a_value_is_read_as_meant_or_refused(kind):
    def check(rng):
        header, cells, meant = random_column(kind, rng)
        values, said = read_column(kind, header, cells)
        assert said or values == meant, (header, cells, values)
        return not said

    fuzz(check, 300)


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_cell_changes_no_other_without_a_message(kind):
    def check(rng):
        header, cells, meant = random_column(kind, rng)
        was_refused = read_column(kind, header, cells)[1]
        cells.append(mutated_cell(str(rng.choice(cells)), rng))
        if kind == "durations" and re.match(r"0\d", cells[-1]):
            return False  # a leading zero rightly shows that the column is in hhmm
        (*others, value), said = read_column(kind, header, cells)
        assert value is None or KINDS[kind][2](value), (header, cells, value)
        assert said or was_refused or others == meant, (header, cells, others)
        return not said

    fuzz(check, 300)


@pytest.mark.parametrize(
    ("kind", "header", "cells", "meant"),
    [
        ("weekdays", "days", ["_____S_", "______D"], [{6}, {7}]),
        ("weekdays", "days", [".M....."], None),
        ("weekdays", "days", ["Sam"], [{6}]),
        ("weekdays", "days (SMTWTFS)", [".M....."], [{1}]),
        ("durations", "duration (hh.mm)", ["10.00", "6.00"], [600, 360]),
        ("durations", "duration (hh.mm)", ["0.40"], None),
    ],
)
def test_rare_columns_that_a_long_run_meets(kind, header, cells, meant):
    values, said = read_column(kind, header, cells)
    assert (None if said else values) == meant
