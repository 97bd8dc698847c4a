import csv
from datetime import date, datetime, timedelta

import pytest
import rustyssim

import fam

pytestmark = pytest.mark.filterwarnings("ignore::fam.InputWarning")


def record(head, period, days, route, layout="Y180", variation="  "):
    return f"3{head}{period}{days}{route}".ljust(172) + layout.ljust(20) + variation + "000001"


OUT, BACK = "OSL07000700+0200  BGO08000800+0200  738", "BGO23002300+0200  OSL24002400+0200  738"
SCHEDULE = "\n".join(
    [
        "1AIRLINE STANDARD SCHEDULE DATA SET".ljust(200),
        "0" * 200,
        "2LU2".ljust(200),
        record(" U2    10101J", "01JUN2600XXX00", "1 3     ", OUT),
        record(" U2    10101J", "01JUN2600XXX00", "1 3     ", OUT),
        record("AU2    20101J", "01JUN2630AUG26", "1      2", BACK),
        record(" U2    30101J", "08JUN2630AUG26", "1      2", BACK),
        record(
            " U2    40101J",
            "07JUN2630AUG26",
            "      7 ",
            "OSL22002200+0200  DXB06000600+0400  789",
            "Y200C30VV1",
            "01",
        ),
        record(
            " U2    40102J",
            "08JUN2631AUG26",
            "1       ",
            "DXB08000800+0400  BKK17001700+0700  789",
            "C30Y200",
            "11",
        ),
        "5 U2".ljust(200),
        "2U9W".ljust(200),
        record(
            " 9W  5550101J", "14JUN2614JUN26", "      7 ", "DEL22002200+0530  DXB00500050+0400  738"
        ),
        "5 9W".ljust(200),
    ]
)


def imported(tmp_path, file, week, name="in"):
    fam.import_ssim(file, tmp_path / name, week=week)
    return list(csv.DictReader((tmp_path / name / "legs.csv").read_text().splitlines()))


def departures(rows):
    return {
        (r["flight"], int(r["day"]), r["origin"], r["departure"], r["arrival"][:5]) for r in rows
    }


def by_another_parser(file, monday):
    """The same facts, for local times and weekly flights."""
    found = set()
    for r in rustyssim.parse_ssim_to_dataframe(str(file)).iter_rows(named=True):
        first, last = (
            datetime.strptime(r[f"period_of_operation_{end}"], "%d%b%y").date()
            for end in ("from", "to")
        )
        flight = f"{r['airline_designator']}{r['flight_number']}{r['operational_suffix']}".replace(
            " ", ""
        )
        times = [r[f"scheduled_time_of_aircraft_{end}"] for end in ("departure", "arrival")]
        times = [time.replace("2400", "0000") for time in times]
        for day in map(int, r["days_of_operation"].replace(" ", "")):
            if first <= monday + timedelta(day - 1) <= last:
                found.add(
                    (flight, day, r["departure_station"], *(f"{t[:2]}:{t[2:]}" for t in times))
                )
    return found


@pytest.fixture
def schedule(tmp_path):
    (tmp_path / "in.ssim").write_text(SCHEDULE)
    return tmp_path / "in.ssim"


def test_one_week(tmp_path, schedule):
    rows = imported(tmp_path, schedule, "2026-06-17")
    assert [(r["leg"], r["departure"], r["arrival"], r["next_leg"]) for r in rows] == [
        ("9W555-1", "03:30", "04:50", ""),
        ("U21-1", "07:00", "08:00", ""),
        ("U22A-1", "23:00", "00:00+1", ""),
        ("U24-1", "08:00", "17:00", ""),
        ("U21-3", "07:00", "08:00", ""),
        ("U24-7", "22:00", "06:00+1", ""),  # the week is open, so Monday's leg has left already
    ]
    instance = fam.read(tmp_path / "in")
    assert instance.legs.block.tolist() == [170, 60, 60, 360, 60, 360]
    assert instance.fleets.seats.tolist() == [[0, 180], [30, 200]]
    assert fam.check(instance).feasible
    assert fam.solve(instance, iterations=0).feasible


@pytest.mark.parametrize("week", ["2026-06-08", "2026-06-15", "2027-01-04"])
def test_export_and_import_change_nothing(tmp_path, schedule, week):
    before = imported(tmp_path, schedule, week)
    fam.export_ssim(fam.read(tmp_path / "in"), tmp_path / "out.ssim")
    assert imported(tmp_path, tmp_path / "out.ssim", week, "again") == before
    assert by_another_parser(tmp_path / "out.ssim", date.fromisoformat(week)) == departures(before)
    assert {len(line) for line in (tmp_path / "out.ssim").read_text().splitlines()} == {200}


def test_a_daily_plan_is_flown_all_week(cli, files, tmp_path):
    folder, file = (
        files(airports="airport,utc_offset\nOSL,1\nBGO,1\nTRD,1\nTOS,2"),
        tmp_path / "a.ssim",
    )
    assert cli("export", folder, file, "--week", "2026-07-15", "--airline", "WF").exit_code == 0
    assert "42 legs" in cli("import", file, tmp_path / "week").stdout
    assert ("WF301", 7, "OSL", "11:00", "13:00") in by_another_parser(file, date(2026, 7, 13))
    assert list(fam.check(fam.read(tmp_path / "week")).aircraft.values()) == [1, 1]


def test_faults_name_the_row_and_field(cli, tmp_path, schedule):
    schedule.write_text(SCHEDULE.replace("BGO23002300", "BGO23002560", 1).replace("07JUN", "31JUN"))
    result = cli("import", schedule, tmp_path / "out")
    assert result.exit_code == 2
    assert "row 6, column departure time (bytes 44-47): '2560'" in result.stderr
    assert "row 8, column period from" in result.stderr


@pytest.mark.parametrize("week", ["2005-06-06", "2005-06-20", "2005-08-08", "2005-10-24"])
def test_a_real_season(data, tmp_path, week):
    before = imported(tmp_path, sample := data / "raw/ssim/sample.ssim", week)
    assert departures(before) == by_another_parser(sample, date.fromisoformat(week))
    fam.export_ssim(fam.read(tmp_path / "in"), tmp_path / "out.ssim")
    assert imported(tmp_path, tmp_path / "out.ssim", week, "again") == before
    for table in ("fleets.csv", "classes.csv"):
        assert (tmp_path / "again" / table).read_text() == (tmp_path / "in" / table).read_text()
