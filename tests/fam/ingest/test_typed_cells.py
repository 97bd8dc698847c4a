"""The typed values of a DataFrame reach their columns without being parsed from text."""

import datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import fam
from fam.ingest.cells import clocks, dates, durations, numbers, plain
from fam.ingest.cells.typed import Typed, as_cell


@pytest.mark.parametrize(
    ("parse", "value", "expected"),
    [
        (plain.parse_flag, True, True),
        (plain.parse_path, ["101", 205], ("101", "205")),
        (lambda cell: numbers.number(cell, None), 1 / 3, 1 / 3),
        (lambda cell: clocks.parse_time(cell).minute, datetime.time(7, 54, 40), 475),
        (lambda cell: clocks.parse_time(cell).minute, pd.Timedelta("24h"), 1440),
        (lambda cell: clocks.parse_time(cell).minute, pd.Timestamp("2026-07-13 07:55"), 475),
        (lambda cell: clocks.parse_time(cell).offset, pd.Timestamp("2026-07-13 07:55+02:00"), 120),
        (lambda cell: durations.duration_parser([cell], ())(cell), pd.Timedelta("2h20min"), 140),
        (lambda cell: dates.parse_date(cell).day_first.first.day, pd.Timestamp("2026-07-13"), 13),
        (clocks.utc_offset, pd.Timedelta("-4h"), -240),
    ],
)
def test_a_parser_takes_the_value_and_not_its_text(monkeypatch, parse, value, expected):
    monkeypatch.setattr(Typed, "__str__", lambda _: "unreadable")
    assert parse(as_cell(value)) == expected


def typed_tables():
    return {
        "legs": pd.DataFrame(
            {
                "leg": ["out", "back"],
                "origin": ["OSL", "BGO"],
                "destination": ["BGO", "OSL"],
                "date": pd.to_datetime(["2026-07-13", "2026-07-13"]),
                "departure": [datetime.time(7), datetime.time(9, 29, 45)],
                "arrival": pd.to_timedelta(["8h", "10h30min"]),
                "optional": [True, False],
            }
        ),
        "fleets": pd.DataFrame(
            {"fleet": ["S"], "aircraft": [1], "seats": [50], "turn": [pd.Timedelta("25min")]}
        ).assign(cost_per_hour=1000),
        "itineraries": pd.DataFrame(
            {
                "itinerary": ["A", "B"],
                "legs": [["out"], ("back",)],
                "fare": 1 / 3,
                "demand": 0.1 + 0.2,
            }
        ),
    }


def test_typed_columns_are_read_exactly():
    instance = fam.from_tables(**typed_tables())
    tables = instance.tables
    assert tables["legs"]["departure"].tolist() == ["07:00", "09:30"]
    assert tables["legs"]["arrival"].tolist() == ["08:00", "10:30"]
    assert instance.legs.optional.tolist() == [True, False]
    assert tables["fleets"]["turn_minutes"].tolist() == [25]
    assert tables["itineraries"]["legs"].tolist() == ["out", "back"]
    assert instance.itineraries.fare.tolist() == [1 / 3] * 2
    assert instance.itineraries.demand.tolist() == [0.1 + 0.2] * 2


def test_fingerprints_are_those_of_the_second_release():
    inputs = fam.from_tables(**typed_tables()).account.inputs
    assert {name: digest[:12] for name, digest in inputs.items()} == {
        "legs.csv": "3d5283d0d278",
        "fleets.csv": "6535f8887ed1",
        "itineraries.csv": "5273302a1df6",
    }


def test_one_instant_in_two_zones_is_two_cells():
    moment = pd.Timestamp("2026-07-13 07:00", tz="UTC")
    assert as_cell(moment) != as_cell(moment.tz_convert("Europe/Oslo"))


def test_a_value_of_the_wrong_type_is_quoted_as_a_spreadsheet_shows_it():
    tables = typed_tables()
    tables["legs"]["arrival"] = pd.to_timedelta(["8h", "25h"])
    tables["itineraries"]["fare"] = pd.Series([1.0, True], dtype=object)
    with pytest.raises(fam.InputError) as error:
        fam.from_tables(**tables)
    assert "row 3, column arrival: '25:00' is not a time" in str(error.value)
    assert "row 3, column fare: 'TRUE' is not a number" in str(error.value)


@pytest.mark.parametrize(("given", "read"), [("=A", "=A"), ("'A", "'A"), ("'=A", "=A")])
def test_text_is_read_as_in_a_file_that_pandas_may_have_loaded(given, read):
    tables = typed_tables()
    tables["fleets"]["fleet"] = given
    assert fam.from_tables(**tables).fleets.ids == (read,)


def test_a_plan_may_be_a_dict_with_numbers_for_ids(tiny):
    plan = dict(zip(map(int, tiny.legs.ids), tiny.tables["legs"]["fleet"], strict=True))
    assert fam.evaluate(tiny, plan).profit == fam.evaluate(tiny).profit


def test_a_time_keeps_its_offset_from_utc():
    tables, zone = typed_tables(), datetime.timezone(datetime.timedelta(hours=2))
    tables["legs"]["departure"] = [datetime.time(hour, tzinfo=zone) for hour in (7, 9)]
    tables["legs"]["arrival"] = [datetime.time(hour, tzinfo=datetime.UTC) for hour in (6, 8)]
    assert fam.from_tables(**tables).legs.block.tolist() == [60, 60]


def test_a_time_whose_offset_depends_on_the_date_is_refused():
    tables = typed_tables()
    tables["legs"]["departure"] = datetime.time(7, tzinfo=ZoneInfo("Europe/Oslo"))
    with pytest.raises(fam.InputError, match="'07:00:00 Europe/Oslo' is not a time"):
        fam.from_tables(**tables)


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("earlier", "07:00", "is out of range. Write a number from 0 to 360 minutes"),
        ("earlier", datetime.time(7), "is out of range"),
        ("earlier", "-0:10", "is negative"),
        ("earlier", "0:10+1", "is not a length of time"),
        ("earlier (hh:mm)", "0130", "may be hours and minutes"),
    ],
)
def test_minutes_written_as_a_time_are_checked_like_numbers(header, cell, words):
    tables = typed_tables()
    tables["legs"][header] = cell
    with pytest.raises(fam.InputError, match=words):
        fam.from_tables(**tables)
