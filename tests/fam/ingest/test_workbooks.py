"""Workbooks as people save them."""

import zipfile
from datetime import date, datetime, time

import pandas as pd
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import fam
from tests.fam.ingest.aids import heard, read, timetable, workbook

LEGS = [
    ["flight", "origin", "destination", "departure", "arrival", "fleet"],
    ["XX1", "OSL", "BGO", time(7), time(8), "S"],
    ["XX2", "BGO", "OSL", time(9), time(10), "S"],
]
FLEETS = [
    ["fleet", "aircraft", "seats", "turn_minutes", "cost_per_departure"],
    ["L", 1, 100, 30, 700],
    ["S", 1, 50, 30, 400],
]
TIMETABLE = [(0, "BGO", "OSL", "09:00", 60), (0, "OSL", "BGO", "07:00", 60)]


def test_a_merged_cell_holds_for_every_row_that_it_covers(tmp_path):
    def merge(book):
        book["legs"].merge_cells("F2:F3")
        book["fleets"].merge_cells("E2:E3")

    instance, _ = read(workbook(tmp_path / "a.xlsx", {"legs": LEGS, "fleets": FLEETS}, merge))
    assert instance.fleet_names(instance.current_plan) == ["S", "S"]
    assert fam.check(instance).cost == 2 * 700


def test_a_hidden_sheet_counts_only_if_named_or_alone(tmp_path):
    def hide(book):
        book["Legs"].sheet_state = "hidden"

    sheets = {"Fleets": FLEETS, "Legs": LEGS[:2], "Summer schedule": LEGS}
    instance, said = read(file := workbook(tmp_path / "a.xlsx", sheets, hide))
    assert (len(instance.legs), "sheet Legs is hidden, and is left out" in said) == (2, True)
    file.with_suffix(".toml").write_text('[legs]\nsheet = "Legs"')
    assert len(read(file)[0].legs) == 1
    del sheets["Summer schedule"]
    instance, said = read(workbook(tmp_path / "b.xlsx", sheets, hide))
    assert (len(instance.legs), "hidden, but is the only legs table" in said) == (1, True)


def test_notes_under_the_table_are_no_legs(tmp_path):
    notes = [[], ["Note: XX2 may move in August."], ["Source:", "Network planning"]]
    instance, said = read(workbook(tmp_path / "a.xlsx", {"legs": LEGS + notes, "fleets": FLEETS}))
    assert timetable(instance) == TIMETABLE
    assert "2 rows of notes under the table left out, from row 5" in said


def test_a_formula_with_no_value_is_refused(tmp_path):
    fleets = [*FLEETS[:2], ["S", 1, 50, 30, "=E2/2"]]
    with xlsxwriter.Workbook(tmp_path / "zero.xlsx") as book:  # it stores 0 for each formula
        for name, rows in (("legs", LEGS), ("fleets", fleets)):
            sheet = book.add_worksheet(name)
            for n, row in enumerate(rows):
                sheet.write_row(n, 0, row)
    workbook(tmp_path / "empty.xlsx", {"legs": LEGS, "fleets": fleets})
    for name in ("zero.xlsx", "empty.xlsx"):
        with pytest.raises(fam.InputError, match="row 3, column cost_per_departure: this formula"):
            read(tmp_path / name)


@pytest.mark.parametrize("monday", [date(2026, 7, 13), 44754], ids=["a date", "a day number"])
def test_the_1904_date_system(tmp_path, monday):
    legs = [[*LEGS[0], "date"], *([*row, monday] for row in LEGS[1:])]
    sheets = {"legs": legs, "fleets": FLEETS}
    file = workbook(tmp_path / "a.xlsx", sheets, lambda b: setattr(b, "epoch", CALENDAR_MAC_1904))
    instance, _ = read(file)
    assert (instance.account.dates, timetable(instance)) == ((date(2026, 7, 13),), TIMETABLE)


def ods(path, sheets, styles=""):
    """A cell given as bytes is its own XML."""

    def cell(value):
        if isinstance(value, bytes):
            return value.decode()
        kind = f'"float" office:value="{value}"' if isinstance(value, int) else '"string"'
        if isinstance(value, time):
            kind = f'"time" office:time-value="PT{value:%HH%MM}00S"'
        return (
            f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p>"
            "</table:table-cell>"
        )

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}>"
            f"<office:automatic-styles>{styles}</office:automatic-styles>"
            f"<office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def test_an_ods_workbook_with_times_and_a_merged_cell(tmp_path):
    merged = (
        b'<table:table-cell table:number-rows-spanned="2" office:value-type="string">'
        b"<text:p>L</text:p></table:table-cell>"
    )
    legs = [LEGS[0], [*LEGS[1][:5], merged], [*LEGS[2][:5], b"<table:covered-table-cell/>"]]
    instance, _ = read(ods(tmp_path / "a.ods", {"legs": legs, "fleets": FLEETS}))
    assert (timetable(instance), fam.check(instance).cost) == (TIMETABLE, 1400)


def test_a_struck_through_row_of_an_ods_workbook_is_named(tmp_path):
    style = (
        '<style:style style:name="ce1" style:family="table-cell">'
        '<style:text-properties style:text-line-through-style="solid"/></style:style>'
    )
    struck = (
        b'<table:table-cell table:style-name="ce1" office:value-type="string">'
        b"<text:p>XX9</text:p></table:table-cell>"
    )
    legs = [*LEGS[:2], [struck, *LEGS[2][1:]]]
    _, said = read(ods(tmp_path / "a.ods", {"legs": legs, "fleets": FLEETS}, style))
    assert "struck-through cells are read like the others: 3. " in said


def test_an_ods_table_counts_beside_text_files(files):
    folder = files()
    ods(folder / "costs.ods", {"Sheet1": [["leg", "fleet", "cost"], ["101", "Small", 5]]})
    assert fam.check(fam.read(folder)).cost == 5 + 2000 + 6 * 3000


def test_advice_names_the_file_and_works_when_followed(files):
    folder = files()
    workbook(folder / "costs final.xlsx", {"Sheet1": [["leg", "fleet", "cost"], [101, "Small", 5]]})
    workbook(folder / "budget.xlsx", {"Sheet1": [["year", "amount"]]})
    _, said = read(folder)
    (folder / "instance.toml").write_text(said.split("say so in instance.toml:")[1])
    assert fam.check(read(folder)[0]).cost == 5 + 2000 + 6 * 3000


@pytest.mark.parametrize("day", [date(1900, 1, 1), date(1899, 12, 30), date(1899, 12, 31)], ids=str)
@pytest.mark.parametrize("form", ["workbook", "frame", "text"])
def test_a_date_that_only_stands_in_front_of_a_time_is_ignored(tmp_path, day, form):
    def at(hour, minute=0):
        return datetime.combine(day, time(hour, minute))

    legs = [
        ["flight", "origin", "destination", "departure", "duration", "days"],
        ["XX1", "OSL", "BGO", at(0), at(1, 5), "Mon"],
        ["XX2", "BGO", "OSL", at(8, 30), at(1), "Mon"],
    ]
    tables = {"legs": legs, "fleets": [FLEETS[0], ["S", 1, 50, at(0, 25), 400]]}
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}
    if form == "frame":
        instance, _ = heard(fam.from_tables, **frames, schedule_only=True)
    elif form == "workbook":
        instance, _ = read(workbook(tmp_path / "a.xlsx", tables))
    else:
        for name, frame in frames.items():
            frame.to_csv(tmp_path / f"{name}.csv", index=False)
        instance, _ = read(tmp_path)
    assert timetable(instance) == [(1, "BGO", "OSL", "08:30", 60), (1, "OSL", "BGO", "00:00", 65)]
    assert instance.tables["fleets"]["turn_minutes"].tolist() == [25]


def test_among_plain_times_the_first_day_of_1900_is_the_next_midnight(tmp_path):
    legs = [[*LEGS[0], "days"], [*LEGS[1], "Mon"], [*LEGS[2], "Mon"]]
    legs[2][3:5] = datetime(1900, 1, 1), time(1)
    instance, _ = read(workbook(tmp_path / "a.xlsx", {"legs": legs, "fleets": FLEETS}))
    assert timetable(instance)[1] == (2, "BGO", "OSL", "00:00", 60)
