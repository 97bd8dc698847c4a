"""Whose legs an SSIM file holds, when they end, and what is written on export."""

import re

import pytest

import fam
from tests.fam.ingest.aids import heard, read

JULY = "2026-07-13"


def leg(flight, route="OSLBGO", hour=7, *, service="J", period="01JUN2630AUG26", **places):
    """`places` puts text from a byte on, as b129="ZZ"."""
    times = [f"{h:02}00" * 2 + "+0200" for h in (hour, hour + 1)]
    line = (
        f"3 {flight[:2]} {flight[2:]:>4}0101{service}{period}1234567 "
        f"{route[:3]}{times[0]}  {route[3:]}{times[1]}  738"
    ).ljust(200)
    for place, text in ({"b173": "Y180"} | places).items():
        start = int(place[1:]) - 1
        line = line[:start] + text + line[start + len(text) :]
    return line


def carrier(airline, *records, validity="01JUN2630AUG26"):
    return [f"2L{airline:<12}{validity}", *records, f"5 {airline}"]


OURS = leg("XX1"), leg("XX2", "BGOOSL", 9)


@pytest.fixture
def ssim(tmp_path):
    def write(*lines):
        (tmp_path / "in.ssim").write_text("\n".join(line.ljust(200) for line in lines))
        return tmp_path / "in.ssim"

    return write


def imported(file, week=JULY, **settings):
    _, said = heard(fam.import_schedule, file, file.with_name("out"), week=week, **settings)
    return read(file.with_name("out"))[0], said


def test_several_airlines_are_listed_and_one_is_chosen(ssim, tmp_path):
    file = ssim(*carrier("XX", *OURS), *carrier("YY", leg("YY1", "OSLTRD")))
    with pytest.raises(fam.InputError, match=r"several airlines: XX \(2 rows\).* YY \(1 row\)"):
        imported(file)
    assert set(imported(file, airline="XX")[0].legs.flight) == {"XX1", "XX2"}
    done, said = heard(fam.import_ssim, file, tmp_path / "both", week=JULY)
    assert (done["legs"], "several airlines" in said) == (21, True)


@pytest.mark.parametrize(
    ("records", "reason"),
    [
        ([leg("XX9", "OSLTRD", b129="ZZ", b149="L")], "other airlines"),
        ([leg("XX9", "OSLTRD", b129="ZZ", b149="S")], "other airlines"),
        ([leg("XX9", "OSLTRD", b129="X", b149="X")], "other airlines"),
        (
            [leg("XX9", "OSLTRD"), "4 XX    90101J".ljust(28) + "AB050OSLTRDZZ  123"],
            "other airlines",
        ),
        ([leg("XX9", "OSLTRD", service="U")], "buses or trains"),
        ([leg("XX9", "OSLTRD", b73="TRN")], "buses or trains"),
    ],
)
def test_what_our_aircraft_do_not_fly_is_left_out_and_counted(ssim, records, reason):
    instance, said = imported(ssim(*carrier("XX", *OURS, *records)))
    assert (len(instance.legs), instance.fleets.ids) == (14, ("738",))
    assert re.search(f"1 row .*{reason} left out", said)


def test_an_open_period_ends_with_the_carrier_record(ssim):
    file = ssim(*carrier("XX", leg("XX1", period="00XXX0000XXX00"), validity="29MAR2624OCT26"))
    assert imported(file, "2026-10-19")[0].legs.ids == tuple(f"XX1-{day}" for day in range(1, 7))


@pytest.mark.parametrize(
    "places",
    [
        {"b173": "J12Y162"},
        {"b173": "    ", "b76": "J012Y162"},
        {"b173": "    ", "b76": "JCD012YBM162"},
    ],
)
def test_seats_in_either_field(ssim, places):
    instance, _ = imported(ssim(*carrier("XX", leg("XX1", **places))))
    assert (instance.classes.cabins, instance.fleets.seats.tolist()) == (("J", "Y"), [[12, 162]])


def test_a_file_that_is_cut_short_is_refused(ssim):
    with pytest.raises(fam.InputError, match=r"no trailer record \(type 5\), so the file is cut"):
        imported(ssim(*carrier("XX", *OURS)[:-1]))


def test_export_writes_cabin_codes_and_2400(files, tmp_path):
    folder = files(
        None,
        legs="flight,origin,destination,departure,arrival,fleet\n"
        "XX1,OSL,BGO,00:00,01:00,738\nXX2,BGO,OSL,23:00,00:00,738",
        fleets="fleet,aircraft,seats_business,seats_economy,turn_minutes\n738,2,12,162,30",
        classes="class,cabin\nJ,business\nY,economy",
        airports="airport,timezone\nOSL,Europe/Oslo\nBGO,Europe/Oslo",
    )
    fam.export_ssim(read(folder)[0], tmp_path / "out.ssim", week=JULY)
    out, back = (
        line for line in (tmp_path / "out.ssim").read_text().split("\n") if line[:1] == "3"
    )
    assert (out[39:47], out[172:192].strip()) == ("00000000", "C12Y162")
    assert (back[57:65], back[192:194]) == ("24002400", "00")


@pytest.mark.parametrize(("second", "warned"), [("000004", False), ("000007", True)])
def test_a_gap_in_the_serial_numbers(ssim, second, warned):
    records = leg("XX1", b195="000003"), leg("XX2", "BGOOSL", 9, b195=second)
    assert ("serial numbers jump" in imported(ssim(*carrier("XX", *records)))[1]) == warned


def test_seats_with_no_cabin(ssim):
    instance, _ = imported(ssim(*carrier("XX", leg("XX1", b173="186 "))))
    assert instance.fleets.seats.tolist() == [[186]]
