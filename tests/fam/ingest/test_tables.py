"""An ordinary file gives what the clean one does; an ambiguous one gets a message."""

import csv
import datetime
import json
import zipfile

import numpy as np
import openpyxl
import pytest

import fam
from fam.ingest.cells import clocks, numbers
from fam.ingest.cells.plain import CellError
from tests.conftest import ROOT
from tests.fam.ingest.aids import workbook

TINY = {
    p.stem: list(csv.reader(p.read_text().splitlines()))
    for p in (ROOT / "instances/tiny").glob("*.csv")
}
pytestmark = pytest.mark.filterwarnings("ignore::fam.InputWarning")


def meaning(instance):
    legs, sold = instance.legs, instance.itineraries
    arrays = legs.departure, legs.block, legs.origin, instance.cost, instance.listed, instance.seats
    arrays += instance.stations.turn_minutes, sold.fare, sold.demand, instance.current_plan
    return legs.ids, sold.legs, [np.asarray(array).tolist() for array in arrays]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|"])
def test_encodings_delimiters_titles_and_blanks(tiny, tmp_path, encoding, delimiter):
    for name, (header, *rows) in TINY.items():
        lines = [["Été 2026, draft"], [], ["", *(f" {h.upper()} " for h in header)], [""] * 3]
        lines += [["", *(f"{cell} ".replace("TOS", "TØS") for cell in row)] for row in rows]
        with (tmp_path / f"{name.title()}.CSV").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(lines)
    instance = fam.read(tmp_path)
    assert (meaning(instance), instance.airports.ids[-1]) == (meaning(tiny), "TØS")


def test_a_total_row_is_no_fleet(files, tiny):
    folder = files(fleets=("45,3000", "45,3000\nTotal,2,150,75,5000"))
    assert meaning(fam.read(folder)) == meaning(tiny)


def test_a_code_page_can_be_named(files):
    folder = files(toml='encoding = "cp1251"')
    for file in folder.glob("*.csv"):
        file.write_bytes(file.read_text().replace("Large", "Ту").encode("cp1251"))
    assert fam.read(folder).fleets.ids == ("Small", "Ту")


def test_a_workbook_as_a_planner_would_make_it(tiny, tmp_path, cli):
    def time(text):
        return datetime.time.fromisoformat(text)

    flights = [
        ["Summer"],
        ["Flight No.", "ORG", "DEST", "STD", "STA", "Equipment", "Small", "Large"],
    ]
    for leg, origin, to, leaves, lands, fleet in TINY["legs"][1:]:
        hours = int(lands[:2]) - int(leaves[:2])
        flights.append(
            [int(leg), origin, to, time(leaves), time(lands), fleet, 2000 * hours, 3000 * hours]
        )
    sheets = {
        "Notes": [["anything"]],
        "Flights": flights,
        "Aircraft": [
            ["Type", "Units", "Capacity", "TAT (h)"],
            ["Small", 1, 50, 0.5],
            ["Large", 1, 100, 0.75],
        ],
        "Itinerary data": [["#", "Leg 1", "Leg 2", "Price [EUR]", "Demand", "CV"]]
        + [
            [n, *map(int, f"{row[1]}>0".split(">")[:2]), *map(float, row[2:])]
            for n, row in enumerate(TINY["itineraries"][1:])
        ],
    }
    path = workbook(tmp_path / "airline.xlsx", sheets)
    assert meaning(fam.read(path)) == meaning(tiny)
    said = cli("check", path).stdout
    assert all(
        text in said for text in ("STD → departure", "Leg 1 + Leg 2 → legs", "Notes: ignored")
    )
    assert cli("solve", path, "--out", tmp_path / "out", "--workbook").exit_code == 0
    summary = cli("evaluate", path, "--plan", tmp_path / "out/results.xlsx", "--json").stdout
    assert json.loads(summary)["profit"] == pytest.approx(19_000)


def test_ids_that_excel_made_numbers_of(files, tmp_path):
    legs = [TINY["legs"][0], *([int(row[0]), *row[1:]] for row in TINY["legs"][1:])]
    sold = [[row[0], row[1].replace("102>", "0102>"), *row[2:]] for row in TINY["itineraries"]]
    path = workbook(tmp_path / "a.xlsx", {**TINY, "legs": legs, "itineraries": sold})
    assert fam.read(path).itineraries.legs[-1] == (1, 4)
    with pytest.raises(fam.InputError, match=r"no leg '0102'. Did you mean '102'"):
        fam.read(files(itineraries=("102>", "0102>")))


def test_the_message_shows_a_mapping_that_works(files, tiny):
    folder = files(fleets=("aircraft", "Antal"))
    with pytest.raises(fam.InputError, match="Headers not in use: Antal") as caught:
        fam.read(folder)
    mapping = "\n".join(str(caught.value).splitlines()[1:3]).replace("its header", "Antal")
    (folder / "instance.toml").write_text(mapping)
    assert meaning(fam.read(folder)) == meaning(tiny)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *(("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234,5", 1234.5), ("1'234.5", 1234.5)),
        *(("€ 12,50", 12.5), ("$1,234,567", 1234567), ("12 EUR", 12), ("1,23,456.7", 123456.7)),
        *(("12,5 %", 0.125), ("0,231", 0.231), ("1.5E+3", 1500), ("−4", -4), (".5", 0.5)),
    ],
)
def test_numbers(cell, value):
    assert numbers.number(cell, None) == value


@pytest.mark.parametrize(
    "cell", ["1,234", "1.234", "1.2.3", "12 34", "1_000", "nan", "1e999", "5x"]
)
def test_doubtful_numbers(cell):
    with pytest.raises(CellError):
        numbers.number(cell, None)


def test_a_thousands_separator_is_settled_by_other_cells_or_by_the_user(files):
    fleets = (
        "fleet;aircraft;seats;turn_minutes;cost_per_hour\nSmall;1;50;30;2.000\nLarge;1;100;45;{}"
    )
    with pytest.raises(fam.InputError, match=r"row 2, column cost_per_hour: .*decimal ="):
        fam.read(files(fleets=fleets.format("3.000")))
    assert fam.read(files(fleets=fleets.format("3.000,50"))).cost[0, 0] == 2000
    assert fam.read(files(fleets=fleets.format("3.000"), toml='decimal = ","')).cost[0, 0] == 2000


@pytest.mark.parametrize(
    ("cell", "minute", "days"),
    [
        *(
            (text, 475, None)
            for text in ("7:55", "0755", "755", "7h55", "07:55:00", "7:55 am", 755.0)
        ),
        *(
            ("7:55 PM", 1195, None),
            ("12:10 AM", 10, None),
            ("12 pm", 720, None),
            ("24:00", 1440, None),
        ),
        *(("00:10+1", 10, 1), ("2350 (-1)", 1430, -1), (475 / 1440, 475, None)),
    ],
)
def test_times(cell, minute, days):
    assert clocks.parse_time(cell)[:2] == (minute, days)


@pytest.mark.parametrize(
    "cell", ["7.55", "7.00", "7.0", "25:00", "760", "13:00 PM", "07:00+9", "noon"]
)
def test_doubtful_times(cell):
    with pytest.raises(CellError):
        clocks.parse_time(cell)


def one_leg(files, columns, row, **tables):
    legs = f"leg,origin,destination,seats,{columns}\nL,A,B,100,{row}"
    return fam.read(
        files(None, legs=legs, itineraries="itinerary,legs,fare,demand\nI,L,1,1", **tables)
    )


@pytest.mark.parametrize(
    ("columns", "row", "block"),
    [
        ("departure,arrival,dep offset,arr offset", "03:30,04:50,+05:30,+04:00", 170),
        ("deptime,arrtime,depoff,arroff", "1700,1000,900,-700", 540),
        ("departure,arrival,dep offset,arr offset", "17:00,10:00+0,UTC+9,-7", 540),
        ("STD (UTC),STA (UTC),dep offset,arr offset", "08:00,17:00,9,-7", 540),
        ("departure,arrival", "2026-07-13 17:00+09:00,2026-07-13 10:00-07:00", 540),
        ("departure,arrival,day", "24:00,01:10+1,Sun", 70),
    ],
)
def test_block_times(files, columns, row, block):
    assert one_leg(files, columns, row).legs.block.tolist() == [block]


@pytest.mark.parametrize(
    ("week", "day", "block"),
    [("03-02", 7, 420), ("03-02", 6, 480), ("03-16", 3, 420), ("07-15", 1, 480)],
)
def test_daylight_saving_follows_the_week(files, monkeypatch, week, day, block):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    airports = "airport,timezone\nA,Europe/London\nB,america/new_york"
    instance = one_leg(
        files,
        "departure,arrival,day",
        f"10:00,13:00,{day}",
        airports=airports,
        toml=f"week = 2026-{week}",
    )
    assert instance.legs.block.tolist() == [block]


def test_missing_zones_are_suspected(files):
    with pytest.warns(
        fam.InputWarning, match=r"implausible block hours on 101 .*zones may be missing"
    ):
        fam.read(files(legs=("07:00,08:00,Small", "07:00,11:00,Small")))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"legs": ("201,OSL", '201,"OSL')}, "legs.csv, row 4: it has a stray quote"),
        (
            {
                "itineraries": ("101,100,80", "101,$100,80"),
                "recapture": "from,to,rate\nOSL-BGO,OSL-TRD,30",
            },
            "out of range",
        ),
        ({"legs": None, "flights": "x", "schedule": "x"}, "Any of flights.csv, schedule.csv"),
        ({"fleets": ("turn_minutes", "TAT (days)")}, "unknown unit"),
        ({"toml": "[legs]\nfile = 'mine.csv'"}, "mine.csv, which isn't among"),
        ({"toml": "[legs]\norigin = 'Von'"}, "looks for it under 'Von'"),
        ({"fleets": "fleet,aircraft,seats,turn_minutes\n" + "A,1,1,1\n" * 201}, "limits are 200"),
    ],
)
def test_ambiguity_is_named(files, tables, message):
    with pytest.raises(fam.InputError, match=message):
        fam.read(files(**tables))


@pytest.mark.slow
def test_oversized_workbooks_are_refused(tmp_path):
    with (
        zipfile.ZipFile(
            bomb := workbook(tmp_path / "bomb.xlsx", TINY),
            "a",
            zipfile.ZIP_DEFLATED,
            compresslevel=1,
        ) as archive,
        archive.open("xl/padding.xml", "w") as part,
    ):
        for _ in range(610):
            part.write(bytes(2**20))
    with pytest.raises(fam.InputError, match="unpacks to over 600 MB"):
        fam.read(bomb)
    book = openpyxl.load_workbook(far := workbook(tmp_path / "far.xlsx", TINY))
    book["legs"]["XFD1000000"] = 1
    book.save(far)
    with pytest.raises(fam.InputError, match="1,000,000 rows and 16,384 columns"):
        fam.read(far)
