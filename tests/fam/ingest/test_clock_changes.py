"""Time zones, changes to daylight saving time, and the end of an open week."""

import pickle
import zoneinfo
from datetime import date

import pytest

import fam
from fam.instance.zone_database import load_zone
from tests.fam.ingest.aids import blocks, heard, read
from tests.fam.ingest.test_ssim import record

FLEETS = "fleet,aircraft,seats,turn_minutes,cost_per_hour\nS,1,50,30,1000"
OSLO_AND_DUBAI = "airport,timezone,opens,closes\nOSL,Europe/Oslo,06:00,22:00\nDXB,Asia/Dubai,,"
SHUTTLE = """leg,flight,origin,destination,departure,arrival,fleet
             1,XX1,OSL,DXB,07:00,16:00,S
             2,XX2,DXB,OSL,17:00,21:00,S"""


def exported(instance, path, **keywords):
    """Return the leg records, and what was said."""
    said = heard(fam.export_ssim, instance, path, **keywords)[1]
    return [line for line in path.read_text().splitlines() if line[0] == "3"], said


def test_zones_come_from_the_package_whatever_the_system_has(files, tmp_path):
    """Vancouver stays on UTC-7 from 2026. Here the system calls it UTC."""
    (system := tmp_path / "zoneinfo/America").mkdir(parents=True)
    with zoneinfo._common.load_tzdata("UTC") as utc:
        (system / "Vancouver").write_bytes(utc.read())
    folder = files(
        None,
        legs="leg,origin,destination,departure,arrival\n1,YVR,YYZ,08:00,14:30",
        airports="airport,timezone\nYVR,America/Vancouver\nYYZ,America/Toronto",
    )
    zoneinfo.reset_tzpath([system.parent])
    load_zone.cache_clear()
    try:
        instance = read(folder, week="2027-01-11", open=True)[0]
    finally:
        zoneinfo.reset_tzpath()
    assert blocks(instance) == blocks(pickle.loads(pickle.dumps(instance))) == [270]


def test_export_has_the_offsets_of_each_date(files, tmp_path):
    folder = files(None, legs=SHUTTLE, fleets=FLEETS, airports=OSLO_AND_DUBAI)
    instance, path = read(folder)[0], tmp_path / "out.ssim"

    def from_oslo(week):
        lines = exported(instance, path, week=week)[0]
        return [(line[14:35].rstrip(), line[43:52]) for line in lines if line[36:39] == "OSL"]

    assert from_oslo(date(2026, 1, 12)) == [("12JAN2618JAN261234567", "0700+0100")]
    assert from_oslo("2026-07-13") == [("13JUL2619JUL261234567", "0700+0200")]
    assert from_oslo("2026-03-23") == [
        ("23MAR2628MAR26123456", "0700+0100"),
        ("29MAR2629MAR26      7", "0700+0200"),
    ]


def test_export_warns_if_no_zones_are_known(tiny, tmp_path):
    assert "No time zones are known" in exported(tiny, tmp_path / "out.ssim")[1]


@pytest.mark.parametrize("second_type", ["738", "320"])
def test_a_flight_of_two_legs_is_exported_as_one(tmp_path, second_type):
    week, first = "13JUL2619JUL26", "OSL07000700+0200  BGO08000800+0200  738"
    second = f"BGO09000900+0200  TRD10001000+0200  {second_type}"
    legs = [record(f" XX    1010{n}J", week, "1       ", r) for n, r in ((1, first), (2, second))]
    (tmp_path / "in.ssim").write_text("\n".join(["2LXX", *legs, "5 XX"]))
    heard(fam.import_ssim, tmp_path / "in.ssim", tmp_path / "in")
    lines = exported(read(tmp_path / "in")[0], tmp_path / "out.ssim")[0]
    assert [(line[9:13], line[36:39]) for line in lines] == [("0101", "OSL"), ("0102", "BGO")]


def test_a_ferry_keeps_the_curfew_on_the_day_when_the_clocks_change(files):
    """Sunday's aircraft is ready at 14:30 UTC, and would land at 22:30 summer time."""
    legs = """leg,origin,destination,day,departure,arrival
              1,OSL,DXB,1,10:00,19:00
              2,DXB,OSL,2,10:00,13:00
              3,OSL,DXB,7,10:00,18:00"""
    folder = files(None, legs=legs, fleets=FLEETS, airports=OSLO_AND_DUBAI)
    instance = read(folder, week="2026-03-23", ferry=True)[0]
    solution = heard(fam.solve, instance, iterations=0)[0]
    (ferry,) = solution.operations.ferries
    oslo_in_summer = (ferry.departure + ferry.block) % (7 * 1440) > 6 * 1440 + 60
    lands = (ferry.departure + ferry.block + (120 if oslo_in_summer else 60)) % 1440
    assert 6 * 60 <= lands <= 22 * 60
    assert solution.ferries["arrival"].tolist() == [f"{lands // 60:02}:{lands % 60:02}"]


@pytest.mark.parametrize("joined_by", ["flight", "next_leg"])
def test_in_an_open_week_no_flight_continues_on_the_monday_before(files, joined_by):
    """Legs 1 and 2 leave at once, so they need two aircraft."""
    legs = f"""leg,{joined_by},origin,destination,date,departure,arrival,fleet
               1,{"XX1" * (joined_by == "flight")},BGO,TRD,2026-07-13,00:30,01:30,S
               2,{"XX2" * (joined_by == "flight")},TRD,SVG,2026-07-13,00:30,01:30,S
               3,{"XX1" if joined_by == "flight" else 1},SVG,BGO,2026-07-19,22:30,23:30,S"""
    toml = "through_flights = true" if joined_by == "flight" else ""
    repeating = read(files(None, legs=legs, fleets=FLEETS, toml=toml))[0]
    assert repeating.legs.next_leg.tolist() == [-1, -1, 0]
    once = repeating.with_settings(open=True)
    assert (once.legs.next_leg.tolist(), fam.check(once).aircraft) == ([-1, -1, -1], {"S": 2})
    assert once.with_settings(open=False).legs.next_leg.tolist() == [-1, -1, 0]
