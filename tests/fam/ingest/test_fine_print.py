"""Brackets, titles and side columns change what the cells mean. They are heeded, or named."""

import pytest

import fam
from tests.conftest import ROOT
from tests.fam.ingest.aids import blocks, heard, read
from tests.fam.ingest.test_other_habits import BACK, HEAD, LEGS, OUT, days_flown

DEMAND = (ROOT / "instances/tiny/itineraries.csv").read_text()
RATES = "fleet,aircraft,seats,turn_minutes,{}\nSmall,1,50,30,{}\nLarge,1,100,45,{}"


def with_columns(headers, out, back):
    return "\n".join(
        ",".join([*row, more]) for row, more in ((HEAD, headers), (OUT, out), (BACK, back))
    )


@pytest.mark.parametrize(
    ("headers", "out", "back"),
    [
        ("Op_Mon,Op_Tue,Op_Wed,Op_Thu,Op_Fri,Op_Sat,Op_Sun", "1,0,0,0,0,1,1", "1,1,1,1,1,1,1"),
        ("Mo,Di,Mi,Do,Fr,Sa,So", "WAHR,FALSCH,FALSCH,FALSCH,FALSCH,WAHR,WAHR", "WAHR,,,,,,"),
        ("Lun,Mar,Mer,Jeu,Ven,Sam,Dim", "VRAI,FAUX,FAUX,FAUX,FAUX,VRAI,VRAI", "VRAI,,,,,,"),
        ("Days (SMTWTFS)", "YYNNNNY", "YYYYYYY"),
        ("Days (SMTWTFS)", "SM----S", "S------"),
        ("Days (1=Sun)", "127", "1234567"),
        ("Days (Mon=1 Sun=7)", "167", "1234567"),
        ("Days,Eff,Dis", "167,29MAR26,UFN", "1234567,29MAR26,24OCT26"),
    ],
)
def test_days(schedule, headers, out, back):
    instance, _ = read(schedule(with_columns(headers, out, back)), open=True)
    assert days_flown(instance) == [1, 6, 7]


@pytest.mark.parametrize(
    ("headers", "out", "back"),
    [
        ("Datum", "3. März 2026", "4. März 2026"),
        ("Date (DD/MM/YYYY)", "03/03/2026", "04/03/2026"),
        ("Date (mm/dd/yy)", "03/03/26", "03/04/26"),
    ],
)
def test_dates(schedule, headers, out, back):
    instance, _ = read(schedule(with_columns(headers, out, back)), open=True)
    assert list(map(str, instance.account.dates)) == ["2026-03-03", "2026-03-04"]


@pytest.mark.parametrize(
    ("headers", "out", "back", "cause"),
    [
        ("Mon-Fri,Sat,Sun", "x,,x", "x,x,", "'Mon-Fri' isn't read"),
        ("Mo,Di,Mi,Do,Fr", "a,b,a,b,a", "b,b,a,b,a", "days of operation"),
        ("Days (0=Sun)", "135", "246", "numbers the days from 0"),
        ("Except", "67", "", "days on which a flight doesn't fly"),
        ("Days,Not Operating", "135,01JUL26-31JUL26", "135,", "dates on which a flight doesn't"),
        ("Weekly", "3", "7", "flights per week"),
        ("Months", "Apr-Oct", "Nov-Mar", "may hold dates"),
    ],
)
def test_what_would_change_the_days_is_refused(schedule, headers, out, back, cause):
    with pytest.raises(fam.InputError, match=cause):
        read(schedule(with_columns(headers, out, back)))


@pytest.mark.parametrize(
    ("legs", "doubt"),
    [
        (with_columns("Days", "3", "5"), "If it counts days"),
        (with_columns("Flight Type", "Operating", "Marketing"), "code shares"),
        (with_columns("Mode", "Air", "Bus"), "buses or trains"),
        (with_columns("Filed Dep", "07:10", "09:10"), "scheduled times"),
        (LEGS.replace("XX2", "XX2*"), "rows 3 are starred"),
        (with_columns("DOF", "260713", "260713") + f"\n{','.join(OUT)},260714", "differ under DOF"),
        ("Flight,From,To,Dep,Block\n1,OSL,LHR,07:00,220\n2,LHR,OSL,12:00,210", "220 may mean 2:20"),
    ],
)
def test_doubts_about_the_schedule(schedule, legs, doubt):
    assert doubt in read(schedule(legs))[1]


def test_other_spellings_of_times(schedule):
    legs = with_columns("Sked Dep,Sked Arr", "07:00,07:50", "09:00,09:55")
    assert blocks(read(schedule(legs))[0]) == [50, 55]
    legs = "Flight,From,To,Dep,Block (h.mm)\n1,OSL,LHR,07:00,2.20\n2,LHR,OSL,12:00,2.1"
    assert blocks(read(schedule(legs))[0]) == [140, 130]
    with pytest.raises(fam.InputError, match="minutes after midnight"):
        read(schedule("Flight,From,To,Dep,Arr\n1,OSL,BGO,420,480\n2,BGO,OSL,585,665"))


@pytest.mark.parametrize(
    "header", ["Wkly Pax", "Pax p.w.", "Demand (pro Woche)", "Demand (7 days)"]
)
def test_a_weeks_demand(files, tiny, header):
    instance, _ = heard(fam.read, files(itineraries=("demand", header)))
    assert instance.itineraries.demand == pytest.approx(tiny.itineraries.demand / 7)


def test_units_and_cabins_under_the_header(files):
    table = "itinerary,legs,fare,demand\n,,EUR,pax/week\na,101,100,70"
    assert heard(fam.read, files(itineraries=table))[0].itineraries.demand.tolist() == [10]
    table = "Itinerary,Legs,Fare,Fare,Demand,Demand\nItinerary,Legs,J,Y,J,Y\na,101,300,100,5,70"
    fleets = "fleet,aircraft,seats_J,seats_Y,turn_minutes\nSmall,1,5,45,30\nLarge,1,10,90,45"
    sold = heard(fam.read, files(itineraries=table, fleets=fleets))[0].itineraries
    assert sorted(zip(sold.fare, sold.demand, strict=True)) == [(100, 70), (300, 5)]


@pytest.mark.parametrize("header", ["Ownership ($m p.a.)", "Ownership cost (EUR m/year)"])
def test_millions(files, header):
    instance, _ = heard(fam.read, files(fleets=RATES.format(header, 0.365, 0.73)))
    assert instance.fleets.cost_per_aircraft == pytest.approx([1000, 2000])


def test_a_cost_by_the_minute(files, tiny):
    fleets = RATES.format("Cost per block minute", 2000 / 60, 50)
    assert fam.read(files(fleets=fleets)).cost == pytest.approx(tiny.cost)
    mapping = '[fleets]\ncost_per_departure = "Cost per block minute"'
    with pytest.raises(fam.InputError, match="is per minute, which can't be converted"):
        fam.read(files(fleets=fleets, toml=mapping))


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        ({"itineraries": f"Weekly passenger forecast\n\n{DEMAND}"}, "say 'weekly'"),
        ({"itineraries": f"{DEMAND}\nNote: demand is per year"}, "demand (per year)"),
        ({"itineraries": None, "monthly_demand": DEMAND}, "say 'monthly'"),
        ({"itineraries": ("fare", "Fare (round trip)")}, "in brackets isn't understood"),
        ({"fleets": RATES.format("Ownership (m)", 1, 2)}, "in brackets isn't understood"),
        ({"fleets": RATES.format("cost_per_hour", 2000, "")}, "is empty for Large"),
        ({"fleets": RATES.format("cost_per_hour,Lease", "9,5000", "9,6000")}, "If it is monthly"),
    ],
)
def test_doubts_about_figures(files, tables, doubt):
    assert doubt in heard(fam.read, files(**tables))[1]


@pytest.mark.parametrize(
    ("fare", "cost", "said"),
    [
        ("Fare INR", ("cost_per_hour (USD)", 2, 3), "is in USD, but Fare INR of itineraries.csv"),
        ("Fare (€)", ("cost_per_hour", "US$2", "US$3"), "is in $, but Fare (€)"),
        ("Fare (€)", ("cost_per_hour", "2 EUR", "3 EUR"), ""),
        ("Fare (HKD)", ("cost_per_hour ($)", 2, 3), ""),
    ],
)
def test_fares_and_costs_need_one_currency(files, fare, cost, said):
    _, told = heard(fam.read, files(itineraries=("fare", fare), fleets=RATES.format(*cost)))
    assert said in told
    assert ("use one currency" in told, bool(told)) == (bool(said), bool(said))


def test_plain_brackets_and_titles_raise_no_doubt(files):
    table = "Forecast for the week of 13 July\n\n" + DEMAND.replace(
        "fare", "Fare (avg. one way EUR)"
    )
    assert heard(fam.read, files(itineraries=table))[1] == ""


def test_costs_in_another_language(files):
    assert fam.read(files(Kosten="Flug,Flotte,Kosten\n101,Small,77")).cost[0, 0] == 77
