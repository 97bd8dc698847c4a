"""Published traffic statistics as they are downloaded. The figures are made up."""

import re
import zipfile

import pytest

import fam
from fam.ingest.candidates.reading import read_candidate
from fam.ingest.reader import build
from fam.ingest.reading import read_tables
from fam.ingest.sheets import sources
from fam.ingest.sheets.sources import Bundle
from fam.ingest.traffic import long_surveys
from fam.tables import limits
from tests.fam.ingest.aids import FLEETS, heard

LEGS = """leg,airline,origin,destination,departure,arrival,fleet
    1,XX,OSL,BGO,07:00,08:00,L
    2,XX,BGO,OSL,09:00,10:00,L
    3,XX,OSL,TRD,11:00,12:00,L
    4,XX,TRD,OSL,13:00,14:00,L"""
WEEKLY = LEGS.replace("fleet", "fleet,days").replace(",L", ",L,135")
SEGMENTS = "DEPARTURES_PERFORMED,SEATS,PASSENGERS,ORIGIN,DEST,YEAR,MONTH"
JUNE = ["30,3000,2400,OSL,BGO,2025,6", "30,3000,1800,BGO,OSL,2025,6"]
MAY = ["31,3100,1550,OSL,BGO,2025,5", "31,3100,1240,BGO,OSL,2025,5"]
RIVAL = [row.replace("3000,", "3000,1").replace("00,OSL", "0,OSL") for row in JUNE[:1]]
DB1B = """Year,Quarter,Origin,Dest,RPCarrier,OpCarrier,Passengers,MktFare
    2025,2,OSL,BGO,XX,XX,273.00,100
    2025,2,OSL,BGO,YY,XX,91.00,200
    2025,2,OSL,BGO,YY,YY,1092.00,900
    2025,2,BGO,OSL,XX,XX,182.00,80"""
MARKETS = """PASSENGERS,UNIQUE_CARRIER,ORIGIN,DEST,YEAR,MONTH,CLASS
    1550,XX,OSL,BGO,2025,5,F
    1500,XX,OSL,BGO,2025,6,F
    900,XX,OSL,BGO,2025,6,L
    610,XX,BGO,OSL,2025,6,F
    610,YY,BGO,OSL,2025,6,F"""


def segments(*rows, **more):
    """A T-100 segment file. `more` gives further columns, as a list of cells or one for all."""
    columns = [cells if isinstance(cells, list) else [cells] * len(rows) for cells in more.values()]
    return "\n".join(map(",".join, [(SEGMENTS, *more), *zip(rows, *columns, strict=True)]))


def ours(*rows):
    return segments(*rows, UNIQUE_CARRIER="XX")


@pytest.fixture
def airline(files):
    return lambda **tables: files(None, **{"legs": LEGS, "fleets": FLEETS} | tables)


def loads(source, **settings):
    """Passengers per departure by period and leg id, and what was said."""
    instance, said = heard(fam.read, source, **settings)
    return loads_of(instance), said


def loads_of(instance):
    found, periods = instance.sales.loads, instance.sales.periods
    ids = (instance.legs.ids[found.groups[group][0]] for group in found.group)
    keys = zip((periods[n] for n in found.period), ids, strict=True)
    return dict(zip(keys, found.passengers.tolist(), strict=True))


def markets(folder):
    """Share, demand and fare by route, and what was said."""
    instance, said = heard(fam.read, folder)
    return {key.route: pytest.approx(m[:3]) for key, m in instance.markets.items()}, said


def refusal(folder):
    with pytest.raises(fam.InputError) as caught:
        heard(fam.read, folder)
    return str(caught.value)


def follow(advice, folder):
    """Put into instance.toml what a message says to put there."""
    lines = re.search(r"instance\.toml:((\n    .*)+)", advice)[1]
    (folder / "instance.toml").write_text(lines, encoding="utf-8")
    return folder


def zip_up(folder, name, text):
    with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("T_T100D_SEGMENT.csv", text)
        archive.writestr("Documentation.csv", "SYS_FIELD_NAME,FIELD_DESC\nSEATS,Seats")
    return folder / name


IN_JUNE = {("2025-06", "1"): 80, ("2025-06", "2"): 60}
BOTH_MONTHS = IN_JUNE | {("2025-05", "1"): 50, ("2025-05", "2"): 40}


def test_equal_rows_of_a_route_add_up(airline):
    rows = ["1,100,100,OSL,BGO,2025,6"] * 2 + ["2,200,100,OSL,BGO,2025,6"]
    assert loads(airline(t100=ours(*rows)))[0] == {("2025-06", "1"): 75}


@pytest.mark.parametrize("service", "GHLNPQRVZ")
def test_only_scheduled_passenger_service_counts(airline, service):
    table = segments(*JUNE, *RIVAL, CARRIER="XX", CLASS=["F", "F", service])
    assert loads(airline(t100=table))[0] == IN_JUNE


def test_totals_by_cabin_share_their_departures(airline):
    rows = "30,600,300,OSL,BGO,2025,6", "30,2400,2100,OSL,BGO,2025,6"
    table = segments(*rows, CARRIER="XX", CLASS=["J", "Y"])
    assert loads(airline(t100=table))[0] == {("2025-06", "1"): 80}


def test_quarters_are_periods(airline):
    table = ours("90,9000,4500,OSL,BGO,2025,3", "90,9000,900,OSL,BGO,2025,1")
    found = loads(airline(t100=table.replace("MONTH", "QUARTER")))[0]
    assert list(found.items()) == [(("2025-Q1", "1"), 10), (("2025-Q3", "1"), 50)]


@pytest.mark.parametrize("header", ["CARRIER", "CARRIER_NAME", "UNIQUE_CARRIER_NAME"])
def test_a_carrier_that_is_given_by_name(airline, header, tmp_path):
    folder = airline(t100=segments(*JUNE, *JUNE[:1], *RIVAL, MAY[1], **{header: [*"NNNFF"]}))
    table = folder / "t100.csv"
    table.write_text(table.read_text().replace(",N", ",North Air").replace(",F", ",Fjord Air"))
    assert re.search("FJORD AIR, NORTH AIR.*as well as --airline XX", refusal(folder))
    assert loads(folder, airline=["XX", "North Air"])[0] == IN_JUNE
    instance = heard(fam.read, folder, airline="north air")[0]
    instance.write(tmp_path / "copy")
    assert loads_of(instance) == loads(tmp_path / "copy")[0] == IN_JUNE
    with pytest.raises(fam.InputError, match="NORSE AIR flies none"):
        loads(folder, airline=["XX", "Norse Air"])


def test_our_airline_is_recognised_by_its_routes(airline):
    names = ["North Air", "North Air", "Fjord Air"]
    found, said = loads(airline(t100=segments(*JUNE, *RIVAL, CARRIER_NAME=names)))
    assert found == IN_JUNE
    assert "NORTH AIR is taken to be our airline" in said
    assert "none of them is XX" in refusal(airline(t100=segments(*RIVAL, CARRIER_NAME="Fjord Air")))
    assert "none of them is XX" in refusal(airline(t100=segments(*JUNE, CARRIER="YY")))


def test_a_file_with_no_carrier_is_not_ours_in_silence(airline):
    assert "no carrier column" in loads(airline(t100=segments(*JUNE)))[1]
    folder = airline(t100=segments(*JUNE * 3))
    assert "3.0 times the schedule's departures" in (message := refusal(folder))
    assert loads(follow(message, folder)) == (IN_JUNE, "")
    folder = airline(t100=segments(*JUNE, *RIVAL, AIRLINE_ID=["19001", "19001", "19002"]))
    assert loads(follow(refusal(folder), folder), airline="19001")[0] == IN_JUNE


def test_files_with_the_same_headers_are_one_table(airline):
    turned = "\n".join(",".join(line.split(",")[::-1]) for line in ours(*JUNE).splitlines())
    folder = airline(may=ours(*MAY), june=turned, may_again=ours(*MAY))
    instance, said = heard(fam.read, folder)
    assert loads_of(instance) == BOTH_MONTHS
    assert "may_again.csv is left out, as it repeats may.csv" in said
    assert {"may.csv", "june.csv"} <= instance.account.inputs.keys()
    faulty = airline(a=ours(*MAY), b=ours(*JUNE).replace("1800", "many"))
    assert "row 3 of b.csv, column PASSENGERS" in refusal(faulty)
    with pytest.raises(fam.InputError, match=r"same period in a\.csv and in b\.csv"):
        heard(fam.calibrate, airline(a=ours(*MAY), b=ours(MAY[0])))


def test_zip_files_as_they_are_downloaded(airline):
    folder = airline(T_T100D_SEGMENT=ours(*MAY))
    zip_up(folder, "unpacked.zip", ours(*MAY) + "\n")
    june = zip_up(folder, "T_T100D_SEGMENT_20250901.zip", ours(*JUNE))
    assert loads(folder) == (BOTH_MONTHS, "")
    june.write_bytes(june.read_bytes()[:100])
    assert "20250901.zip: it is a damaged" in loads(folder)[1]


def test_a_backup_of_the_folder_is_not_read(airline):
    folder = airline(t100=ours(*JUNE))
    with zipfile.ZipFile(folder / "backup.zip", "w") as archive:
        archive.writestr("legs.csv", "old")
        archive.writestr("loads.csv", ours(*MAY))
    assert loads(folder) == (IN_JUNE, "")


def test_totals_of_both_directions(airline):
    table = """City1,City2,Year,Month,Passenger_Trips,Aircraft_Trips,Seats
        BGO,OSL,2025,6,4200,60,6000
        OSL,TRD,2025,6,3000,60,6000"""
    halves = {("2025-06", leg): load for leg, load in zip("1234", (70, 70, 50, 50), strict=True)}
    folder = airline(city_pairs=table)
    assert "sums both directions" in (message := refusal(folder))
    assert loads(follow(message, folder)) == (halves, "")
    folder = airline(city_pairs=table.replace("City1,City2", "From,To"))
    assert loads(follow(loads(folder)[1], folder)) == (halves, "")


@pytest.mark.parametrize("name", ["markets", "Origin_and_Destination_Survey_DB1BMarket_2025_2"])
def test_a_ticket_sample_gives_demand_fares_and_shares(airline, name):
    found, said = markets(airline(**{name: DB1B}))
    assert found == {"OSL-BGO": (0.25, 40, 125), "BGO-OSL": (1, 20, 80)}
    assert "quarterly totals in a 10% sample" in said


def test_a_long_survey_is_summed_while_it_is_read(airline, monkeypatch):
    monkeypatch.setattr(sources, "LONG_BYTES", 0)
    monkeypatch.setattr(long_surveys, "_CHUNK_ROWS", 3)
    monkeypatch.setitem(limits.ROWS_OF, "markets", 3)
    folder = airline()
    zip_up(folder, "survey.zip", "\n".join([*DB1B.split(), "2025,2,OSL,BGO,XX,XX,91,50"]))
    assert markets(folder)[0] == {"OSL-BGO": (5 / 17, 50, 110), "BGO-OSL": (1, 20, 80)}
    monkeypatch.delitem(limits.ROWS_OF, "markets")
    for cell in ("many", "-1", ""):
        assert "row 5, column Passengers" in refusal(airline(markets=DB1B.replace("182.00", cell)))


def test_the_sample_and_the_period_scale_the_demand(airline):
    found, said = markets(airline(markets=DB1B, legs=WEEKLY, toml="[markets]\nsample = 0.4"))
    assert found["OSL-BGO"] == (0.25, 70, 125)
    assert "read as per week" not in said


def test_converted_markets_are_not_converted_again(airline, tmp_path):
    folder = airline(markets=DB1B)
    heard(fam.import_schedule, folder, tmp_path / "clean")
    assert markets(tmp_path / "clean") == ({"OSL-BGO": (0.25, 40, 125), "BGO-OSL": (1, 20, 80)}, "")


def test_market_totals_need_a_fare(airline):
    folder = airline(T_T100D_MARKET=MARKETS)
    found = markets(follow(refusal(folder), folder))[0]
    assert found == {"OSL-BGO": (1, 50, 150), "BGO-OSL": (0.5, 10, 150)}
    found, said = loads(airline(T_T100D_MARKET=MARKETS, t100=ours(*JUNE)))
    assert (found, "T_T100D_MARKET.csv is left out" in said) == (IN_JUNE, True)


@pytest.mark.parametrize(
    ("header", "cells", "days"),
    [
        ("year,month", "2024,2", 29),
        ("year,month", "2025,June", 30),
        ("month", "2025-07", 31),
        ("month", "2025-07-01", 31),
        ("period", "2025-Q3", 92),
        ("year,quarter", "2025,Q1", 90),
    ],
)
def test_totals_are_divided_by_their_days(airline, header, cells, days):
    table = f"origin,dest,share,fare,passengers,{header}\nOSL,BGO,0.4,90,900,{cells}"
    assert markets(airline(markets=table))[0] == {"OSL-BGO": (0.4, 900 / days, 90)}


@pytest.mark.parametrize(
    ("header", "cells", "told"),
    [
        ("demand,month", "90,6", "demand isn't converted"),
        ("passengers,year", "90,2025", "passengers isn't converted"),
        ("passengers", "9000", "22 times the seats"),
        ("passengers (per day),month", "90,6", "^$"),
    ],
)
def test_what_may_be_daily_demand_is_left_as_it_is(airline, header, cells, told):
    found, said = markets(airline(markets=f"origin,dest,share,fare,{header}\nOSL,BGO,1,9,{cells}"))
    assert found == {"OSL-BGO": (1, float(cells.split(",")[0]), 9)}
    assert re.search(told, said)


@pytest.mark.parametrize(
    ("table", "told"),
    [
        (DB1B.replace("Quarter", "Other"), "isn't clear of what"),
        (DB1B.replace("2025,2,BGO", "2025,,BGO"), "row 5 names no month or quarter"),
        (DB1B.replace("182.00", "many"), "row 5, column Passengers"),
        (DB1B.replace(",80", ","), "row 5, column MktFare: the cell is empty"),
        (DB1B.replace("RPCarrier,OpCarrier", "A,Airline ID"), "Airline ID isn't read"),
        (DB1B.replace("XX", "ZZ"), "none of them is XX"),
    ],
)
def test_unclear_market_totals_are_refused(airline, table, told):
    assert told in refusal(airline(markets=table))


def test_a_candidate_inherits_totals_of_an_airline_given_by_name(airline, files):
    table = DB1B.replace("XX", "North Air")
    base = airline(markets=table, toml='airline = ["XX", "North Air"]')
    later = files(None, legs=LEGS.replace("13:00,14:00", "13:30,14:30"))
    reading = read_tables(Bundle.at(base))
    candidate = heard(lambda: read_candidate(Bundle.at(later), reading, build(reading)))[0]
    assert candidate.instance.itineraries.demand.sum() == pytest.approx(60)
