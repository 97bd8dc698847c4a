"""The layouts that planners are sent, and the clean tables that `fam import` makes of them."""

import csv
import json
import zipfile
from datetime import date, timedelta

import pytest

import fam
from fam.ingest.sheets import sources
from fam.tables import limits
from tests.fam.ingest.aids import heard, read, timetable

# Denver is an hour ahead of Phoenix in July, and Boston three.
WEEK = [
    (1, "DEN", "BOS", "23:50", 225),
    (1, "PHX", "DEN", "07:00", 110),
    (3, "PHX", "DEN", "07:00", 110),
]
_ON_TIME = """
{0},XX,10,N1XX,PHX,DEN,0700,0712,0950,1001,110
{0},XX,20,N1XX,DEN,BOS,2350,0015,0535,0559,225
{1},XX,10,N2XX,PHX,DEN,0700,,0950,,110
{1},YY,10,N1YY,PHX,DEN,0800,0800,1050,1050,110
"""
_TIMES = "Origin,Dest,CRSDepTime,DepTime,CRSArrTime,ArrTime,CRSElapsedTime"
_OAG = """
XX,10,PHX,DEN,0700,0950,,1 3    ,0,738,O,20260329,20261024
XX,10,PHX,DEN,0600,0750,,1 3    ,0,738,O,20261025,99999999
XX,20,DEN,BOS,2350,0535,1,1      ,0,738,O,20260329,20261024
XX,7010,PHX,DEN,0800,1050,,  3    ,0,320,N,20260329,20261024
"""
_CIRIUM = """
XX,XX,PHX,DEN,10,738,160,0700,110,1.3....,2,29MAR26,24OCT26
XX,XX,DEN,BOS,20,738,160,2350,225,1......,1,29MAR26,24OCT26
XX,YY,PHX,DEN,7010,320,150,0800,110,..3....,1,29MAR26,24OCT26

Source: a schedule report for one airline
"""
LAYOUTS = {
    "BTS in three date columns": "Year,Month,DayofMonth,DayOfWeek,UniqueCarrier,FlightNum,TailNum,"
    + _TIMES
    + _ON_TIME.format("2026,7,13,1", "2026,7,15,3"),
    "BTS prezipped": "FlightDate,Reporting_Airline,Flight_Number_Reporting_Airline,Tail_Number,"
    + _TIMES
    + _ON_TIME.format("2026-07-13", "2026-07-15"),
    "BTS download": "FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,"
    "DEP_TIME,CRS_ARR_TIME,ARR_TIME,CRS_ELAPSED_TIME"
    + _ON_TIME.format("7/13/2026 12:00:00 AM", "7/15/2026 12:00:00 AM"),
    "OAG": "carrier,fltno,depapt,arrapt,deptim,arrtim,arrday,days,stops,inpacft,operating,"
    "efffrom,effto" + _OAG,
    "Cirium": "Mkt Al,Op Al,Orig,Dest,Flight,Equip,Seats,Dep Time,Block Mins,Op Days,Ops/Week,"
    "Eff Date,Disc Date" + _CIRIUM,
}


def imported(file, **settings):
    folder = file.with_name(f"{file.stem}-clean")
    done, said = heard(fam.import_schedule, file, folder, **settings)
    return read(folder)[0], done, said


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("encoding", "delimiter", "case", "title"),
    [
        ("utf-8", ",", str, []),
        ("utf-16", "\t", str.upper, [["Schedule for XX"], []]),
        ("cp1252", ";", str.lower, [["Été 2026"]]),
        ("utf-8-sig", "|", str.title, []),
    ],
)
def test_layouts_load_with_no_mapping(tmp_path, layout, encoding, delimiter, case, title):
    header, *rows = csv.reader(LAYOUTS[layout].splitlines())
    with (file := tmp_path / "export.csv").open("w", encoding=encoding, newline="") as out:
        csv.writer(out, delimiter=delimiter).writerows([*title, map(case, header), *rows])
    instance, done, _ = imported(file, airline="XX", week="2026-07-15")
    assert (timetable(instance), done["week"]) == (WEEK, "2026-07-13")
    assert timetable(read(file, airline="XX", week="2026-07-15")[0]) == WEEK


def test_import_takes_zones_from_codes_and_records_the_week(tmp_path):
    file = tmp_path / "a.csv"
    file.write_text("Flight,From,To,Dep,Arr\nXX1,PHX,DEN,07:00,09:50\nXX2,DEN,PHX,11:00,12:00\n")
    july, done, said = imported(file, week="2026-07-13")
    assert (july.legs.block.tolist(), done["open"]) == ([110, 120], False)
    assert "zones are taken from the airports' codes" in said
    assert july.settings.week == "2026-07-13"


def test_import_keeps_every_figure_of_an_instance(files, tmp_path):
    folder = files("regional")
    fam.import_schedule(folder, tmp_path / "clean", week="2026-01-12")
    before, after = (fam.evaluate(read(path)[0]) for path in (folder, tmp_path / "clean"))
    assert (after.revenue, after.cost) == pytest.approx((before.revenue, before.cost))
    assert after.aircraft == before.aircraft


@pytest.fixture
def year(tmp_path, monkeypatch):
    """Read as a long file is, in two passes. XX's busiest week is that of 13 July."""
    monkeypatch.setattr(sources, "LONG_BYTES", 0)
    header, *records = LAYOUTS["BTS prezipped"].splitlines()
    for day in (date(2026, 1, 1) + timedelta(n) for n in range(365)):
        records.append(f'{day},YY,7,"N7\nYY",DEN,BOS,0600,0600,1145,1145,225')
        if day.day == 1:
            records.append(f"{day},XX,7,N1XX,DEN,BOS,0600,0600,1145,1145,225")
    (tmp_path / "year.csv").write_text("\n".join(["On-time records", header, *records]))
    return tmp_path / "year.csv"


def test_a_long_file_gives_one_airlines_week_and_its_progress(year):
    shares = []
    instance, done, _ = imported(year, airline="XX", progress=shares.append)
    assert (timetable(instance), done["week"]) == (WEEK, "2026-07-13")
    assert (shares == sorted(shares), shares[-1], len(shares) > 1) == (True, 1, True)


def test_a_long_file_is_read_from_its_zip(year):
    with zipfile.ZipFile(zipped := year.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(year, year.name)
        archive.writestr("readme.html", "<p>The fields</p>")
    assert timetable(imported(zipped, airline="XX")[0]) == WEEK


def test_a_long_files_faults_name_their_own_rows(year):
    year.write_text(year.read_text().replace("BOS,2350", "BOS,2390"))
    with pytest.raises(fam.InputError, match="row 4, column CRSDepTime: '2390' is not a time"):
        imported(year, airline="XX")
    with pytest.raises(fam.InputError, match=r"YY \(366 rows\).*XX \(15 rows\)"):
        imported(year)


@pytest.mark.parametrize("limit", ["IMPORT_BYTES", "IMPORT_ROWS", "IMPORT_PERIODS"])
def test_a_file_past_a_limit_is_refused(year, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(fam.InputError, match="which is the limit"):
        imported(year, airline="XX")


@pytest.mark.slow
def test_a_real_day_of_on_time_records(cli, data, tmp_path):
    file = data / "raw/bts-2008-01-04.csv"
    assert cli("import", file, tmp_path).exit_code == 0
    stated = [int(row["CRSElapsedTime"]) for row in csv.DictReader(file.read_text().splitlines())]
    assert read(tmp_path)[0].legs.block.tolist() == stated
    for turn, needed in ((20, 503), (25, 568), (30, 616)):
        fleets = f"fleet,aircraft,seats,turn_minutes,cost_per_hour\n737,700,137,{turn},1"
        (tmp_path / "fleets.csv").write_text(fleets)
        assert json.loads(cli("check", tmp_path, "--json").stdout)["aircraft"] == {"737": needed}
