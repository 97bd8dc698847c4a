"""Damaged text files and DataFrames are refused, or read with the rest as it was."""

import csv
import io
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import fam
from fam.ingest.sheets.text_files import decode, split_rows
from tests.fam.ingest.aids import heard, read, timetable
from tests.fam.ingest.properties.fuzzing import JUNK, fuzz, mutated, mutated_cell, rearranged
from tests.fam.ingest.properties.instance import ROWS, TEXTS, assert_only_changed, outcome
from tests.fam.ingest.test_random_layouts import MONDAY, flights_of, random_table

ODD_VALUES = [
    *(None, True, 10**400, -0.0, 1e300, np.inf, np.float32(0.1), np.longdouble(2), 1j, b"1"),
    *(Decimal("1.5"), Decimal("NaN"), pd.NA, pd.NaT, [], [None], [["L1"]], {"L1"}, {1: 2}),
    *(np.array(5), np.ones((2, 2)), np.str_("7"), np.timedelta64(90, "m"), np.datetime64("2026")),
    *(time.max, time(7, tzinfo=UTC), time(7, tzinfo=ZoneInfo("Europe/Oslo"))),
    *(date.min, date.max, datetime.min, datetime.max, datetime(1900, 1, 1, 7, tzinfo=UTC)),
    *(timedelta.min, timedelta.max, timedelta(-1), pd.Timestamp.max, pd.Timedelta.min),
    *(pd.Timestamp("1900-01-01 07:00"), pd.Period("2026-07"), "\ud800"),
]


def as_text(rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue()


def with_cell(rows, rng, change):
    """Return the rows with one cell under the header changed, and the number of its row."""
    rows = [list(row) for row in rows]
    row, column = rng.randrange(1, len(rows)), rng.randrange(len(rows[0]))
    rows[row][column] = change(rows[row][column], rng)
    return rows, row


@pytest.fixture
def read_with(files):
    """Return a function that reads the instance with one file's bytes replaced."""
    folder = files(None, **TEXTS)

    def read(table, content):
        (folder / f"{table}.csv").write_bytes(content)
        try:
            return outcome(fam.read, folder)
        except Exception as error:
            error.add_note(f"{table}: {content[:600]}")
            raise
        finally:
            (folder / f"{table}.csv").write_bytes(TEXTS[table].encode())

    return read


def test_any_cells_come_back_from_any_delimiter_and_encoding():
    plain = [cell for cell in JUNK if not {"\0", "\u200b", "\u0301", "K"} & set(cell)]

    def check(rng):
        header, *rows = ROWS[rng.choice(list(ROWS))]
        rows = [header, *([rng.choice(plain) + rng.choice(plain) for _ in header] for _ in rows)]
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-32"])
        content = as_text(rows, rng.choice(",;\t|")).encode(encoding)
        found = split_rows(decode(content, None, pytest.fail)).rows
        stripped = [[[cell.strip() for cell in row] for row in table] for table in (found, rows)]
        assert stripped[0] == stripped[1], content
        return True

    fuzz(check, 100)


def test_a_damaged_cell_changes_no_other_record(read_with):
    sound = read_with("legs", TEXTS["legs"].encode())

    def check(rng):
        rows, row = with_cell(ROWS[table := rng.choice([*ROWS, "legs"])], rng, mutated_cell)
        if now := read_with(table, as_text(rows).encode()):
            assert_only_changed(sound, now, table, [row])
        return bool(now)

    fuzz(check, 40)


def test_damaged_bytes_change_no_line_that_they_left_alone(read_with):
    sound = read_with("legs", TEXTS["legs"].encode())

    def check(rng):
        content = TEXTS[table := rng.choice([*ROWS, "legs"])].encode()
        lines = content.split(b"\n")
        if (choice := rng.random()) < 0.1:
            content = b"\n".join(rearranged(lines, rng))
        elif choice < 0.2:
            line = rng.choice(lines)
            content = content.replace(line, b",".join(rearranged(line.split(b","), rng)), 1)
        else:
            content = mutated(content, rng)
        now, left = read_with(table, content), content.split(b"\n")
        if now and left[0] == lines[0]:
            damaged = [row for row, line in enumerate(lines) if line not in left]
            assert_only_changed(sound, now, table, damaged, may_vanish=True)
        return bool(now)

    fuzz(check, 40)


def test_an_odd_value_in_a_data_frame_changes_no_other_record():
    def frame(rows):
        return pd.DataFrame(rows[1:], columns=rows[0], dtype=object)

    frames = {name: frame(rows) for name, rows in ROWS.items()}
    sound = outcome(fam.from_tables, **frames)

    def check(rng):
        table = rng.choice([*ROWS, "legs"])
        rows, row = with_cell(ROWS[table], rng, lambda *_: rng.choice(ODD_VALUES))
        if now := outcome(fam.from_tables, **frames | {table: frame(rows)}):
            assert_only_changed(sound, now, table, [row])
        return bool(now)

    fuzz(check, 25)


def test_a_damaged_cell_of_a_schedule_changes_no_other_flight(tmp_path):
    """The layout is random too, with its own spelling of days, dates and times."""

    def legs_of(rows):
        (tmp_path / "legs.csv").write_text(as_text(rows), "utf-8", newline="")
        try:
            instance, said = read(tmp_path, week=MONDAY, times="local", open=True)
        except fam.InputError:
            return None
        return timetable(instance), said

    def check(rng):
        rows = random_table(flights_of(rng), rng)
        rows = [row for row in rows if len(row) > 1]
        damaged, row = with_cell(rows, rng, mutated_cell)
        if (now := legs_of(damaged)) and (others := legs_of(rows[:row] + rows[row + 1 :])):
            is_kept = set(others[0]) <= set(now[0])
            assert is_kept or now[1] != legs_of(rows)[1], (damaged[0], damaged[row])
        return bool(now)

    fuzz(check, 15)


def test_what_is_accepted_has_figures_that_add_up(files):
    folder = files(None, **TEXTS)

    def check(rng):
        rows, _ = with_cell(ROWS[table := rng.choice(list(ROWS))], rng, mutated_cell)
        (folder / f"{table}.csv").write_text(as_text(rows), "utf-8", newline="")
        try:
            result, _ = heard(lambda: fam.evaluate(fam.read(folder)))
        except fam.InputError:
            return False
        finally:
            (folder / f"{table}.csv").write_text(TEXTS[table])
        passengers = result.itineraries["passengers"].to_numpy()
        assert np.isfinite([result.revenue, result.cost]).all()
        assert result.revenue == pytest.approx(result.instance.itineraries.fare @ passengers)
        assert passengers.min() >= 0
        assert passengers.sum() <= result.instance.expected_demand.sum() * (1 + 1e-6)
        assert (result.legs["passengers"] <= result.legs["seats"] + 0.01).all()
        return True

    fuzz(check, 20)
