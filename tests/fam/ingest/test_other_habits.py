"""Schedules in other languages and shapes: each is read right, or refused by its cause."""

import pytest
from openpyxl.styles import Font

import fam
from tests.fam.ingest.aids import FLEETS, heard, read, timetable, workbook

HEAD = ["Flight", "From", "To", "Dep", "Arr"]
OUT, BACK = ["XX1", "OSL", "BGO", "07:00", "08:00"], ["XX2", "BGO", "OSL", "09:00", "10:00"]
LEGS = "\n".join(map(",".join, (HEAD, OUT, BACK)))


def days_flown(instance):
    return [day for day, origin, *_ in timetable(instance) if origin == "OSL"]


@pytest.mark.parametrize(
    ("header", "times", "some_days", "every_day"),
    [
        (
            "Flugnr.;Von;Nach;Abflug;Ankunft;Verkehrstage",
            "7.05 Uhr;8.10 Uhr",
            "Di, Do-Sa",
            "täglich",
        ),
        ("N° vol;Origine;Destination;Départ;Arrivée;Jours", "07h05;08h10", "-M-JVS-", "Quotidien"),
        (
            "Vuelo;Origen;Destino;Salida;Llegada;Frecuencia",
            "07.05;08.10",
            "mar y jue a sáb",
            "Diario",
        ),
        ("Voo;Origem;Destino;Partida;Chegada;Dias", "07:05;08:10", "ter/qui/sex/sáb", "Diário"),
        ("Nº Vuelo;Origen;Destino;Salida;Llegada;Días", "7:05;8:10", "M-J-V-S", "LMXJVSD"),
        ("Volo;Da;A;Partenza;Arrivo;Giorni", "07.05;08.10", "mar, gio-sab", "giornaliero"),
        ("Vlucht;Van;Naar;Vertrek;Aankomst;Dagen", "07:05;08:10", "di do vr za", "dagelijks"),
        (
            "Vol;Aéroport de départ;Aéroport d'arrivée;Heure de départ;Heure d'arrivée;Jours",
            "07h05;08h10",
            "mar, jeu-sam",
            "tlj",
        ),
        ("Flight;Departure Port;Arrival Port;EOBT;EIBT;DOOP", "0705;0810", "0204560", "1234567"),
        ("FlNo;Dept Sta;Arvl Sta;Dept Time;Arvl Time;Freq", "0705;0810", "2456", "1234567"),
    ],
)
def test_other_languages(schedule, header, times, some_days, every_day):
    legs = f"{header}\nXX1;OSL;BGO;{times};{some_days}\nXX2;BGO;OSL;{times};{every_day}"
    instance, said = read(schedule(legs), open=True)
    assert (days_flown(instance), len(instance.legs), said) == ([2, 4, 5, 6], 11, "")
    assert timetable(instance)[0] == (1, "BGO", "OSL", "07:05", 65)
    assert instance.legs.ids[0] == "XX1/2"


@pytest.mark.parametrize("days", ["Di", "M J S"])
def test_days_that_languages_read_differently_are_refused(schedule, days):
    with pytest.raises(fam.InputError, match="are not days of the week"):
        read(schedule(f"{','.join(HEAD)},Days\n{','.join(OUT)},{days}"))


def with_days(out, back):
    return f"{','.join(HEAD)},Operates\n{','.join(OUT)},{out}\n{','.join(BACK)},{back}"


@pytest.mark.parametrize(
    ("out", "back", "days"),
    [
        ("L-V", "S-D", [1, 2, 3, 4, 5]),
        ("L-M-X-J", "V", [1, 2, 3, 4]),
        ("L-X-V--", "-M-J---", [1, 3, 5]),
        ("Tue-Thu", "Mon-Fri", [2, 3, 4]),
        ("Mon-Fri", "Mon-Wed-Fri", [1, 2, 3, 4, 5]),
        ("Sat-Sun", "Mon-Wed-Fri", [6, 7]),
    ],
)
def test_letters_and_dashes(schedule, out, back, days):
    assert days_flown(read(schedule(with_days(out, back)), open=True)[0]) == days


@pytest.mark.parametrize(
    ("out", "back"), [("Tue-Thu", "Mon-Wed-Fri"), ("2-6", "1-3-5"), ("M-J", "L-X-V")]
)
def test_a_dash_that_may_be_a_range_or_a_list_is_refused(schedule, out, back):
    with pytest.raises(fam.InputError, match=f"row 2.*{out!r} may be a range or two days"):
        read(schedule(with_days(out, back)), open=True)


def test_the_header_decides_between_code_pages(tmp_path):
    legs = "航班号,机型,班期,起飞机场,起飞时间,到达机场,到达时间\nXX1,A321,135,OSL,07:00,BGO,08:00"
    (tmp_path / "legs.csv").write_bytes(legs.encode("gbk"))
    instance, said = read(tmp_path, open=True)
    assert (days_flown(instance), instance.fleets.ids) == ([1, 3, 5], ("A321",))
    assert "read as gb18030" in said


@pytest.mark.parametrize("total", [",,,,Total BH,1.0", "Line 1 total,,,,,1.0", ",Total,,,,1.0"])
def test_totals_between_the_flights_are_left_out(schedule, total):
    legs = f"{','.join(HEAD)},BH\n{','.join(OUT)},1\n{total}\n{','.join(BACK)},1\n{total}"
    instance, said = read(schedule(legs))
    assert instance.legs.ids == ("XX1", "XX2")
    assert "row 3 is a total" in said


def test_faulty_rows_are_no_repeats_of_each_other(schedule):
    def refusal():
        with pytest.raises(fam.InputError) as caught:
            fam.read(schedule(f"{LEGS}\n,,,1,x\n,,,1,x"), schedule_only=True)
        return str(caught.value)

    faults, said = heard(refusal)
    assert ("row 4" in faults, "row 5" in faults, "twice" in said) == (True, True, False)


def test_dotted_times_that_may_be_decimal_hours_are_refused(schedule):
    with pytest.raises(fam.InputError, match="or decimal hours"):
        read(schedule(f"{','.join(HEAD)}\nXX1,OSL,BGO,7.25,8.50"))


def test_struck_through_rows_are_named(tmp_path):
    def strike(book):
        book["legs"]["A3"].font = book["legs"]["F2"].font = Font(strike=True)
        book["legs"]["A2"].font = Font(strike=False, bold=True)

    rows = [[*HEAD, "Gate"], [*OUT, "A1"], [*BACK, "B2"]]
    _, said = read(workbook(tmp_path / "a.xlsx", {"legs": rows}, strike))
    assert "struck-through cells are read like the others: 3. " in said


def test_a_ditto_mark_is_the_cell_above(tmp_path):
    rows = [[*HEAD, "Fleet"], [*OUT, "A320"], [*BACK, '"']]
    instance, said = read(workbook(tmp_path / "a.xlsx", {"legs": rows}))
    assert instance.fleets.ids == ("A320",)
    assert "ditto marks" in said


def test_weekdays_under_a_merged_heading(tmp_path):
    def merge(book):
        for cells in [*(f"{c}1:{c}2" for c in "ABCDE"), "F1:L1"]:
            book["legs"].merge_cells(cells)

    ticks = ["x", None, "x", None, None, None, "x"]
    rows = [[*HEAD, "Days of operation"], [*[None] * 5, *"MTWTFSS"], OUT + ticks, BACK + ticks]
    assert days_flown(read(workbook(tmp_path / "a.xlsx", {"legs": rows}, merge))[0]) == [1, 3, 7]


def test_codes_and_registrations_in_brackets(files):
    legs = """
        Flight,From,To,Dep,Arr,Aircraft
        XX1,Oslo (OSL),London (LHR),07:00,08:20,321 (LN-AAA)
        XX2,London (LHR),Oslo (OSL),09:00,12:10,321 (LN-AAB)
    """
    instance, _ = read(files(None, legs=legs), times="local")
    assert (instance.fleets.ids, instance.legs.block.tolist()) == (("321",), [140, 130])


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"legs": LEGS.replace("XX1", "Fleet S\nXX1")}, "row 2: the row holds only 'Fleet S'"),
        (
            {"legs": "Flight,From,To,Dep,Arr,Dep,Arr\nXX1,OSL,BGO,07:00,08:00,09:00,10:00"},
            "each row seems to hold several legs",
        ),
        (
            {"legs": "Flight,From,To,Dep,Arr,Return dep\nXX1,OSL,BGO,07:00,08:00,09:00"},
            "may hold flights back",
        ),
        (
            {"legs": f"{','.join(HEAD)},Mon,Tue,Wed,Thu,Fri\n{','.join(OUT)},320,,738,,320"},
            "Only ticks are read under weekdays",
        ),
        ({"fleets": "fleet,S,L\naircraft,2,3\nseats,50,100\nturn,30,30"}, "Transpose it"),
        ({"fleets": "reg,type,seats,turn\nLN-AAA,S,50,30\nLN-AAB,S,50,30"}, "for each aircraft"),
        ({"demand": ",OSL,BGO,TRD\nOSL,,5,6\nBGO,5,,7\nTRD,6,7,"}, "matrix of origins"),
        ({"od_demand": "origin,destination,demand,fare\nOSL,BGO,5,9"}, "share: this column is"),
    ],
)
def test_other_shapes_are_refused_by_name(files, tables, cause):
    with pytest.raises(fam.InputError, match=cause) as caught:
        read(files(None, **{"legs": LEGS, "fleets": FLEETS} | tables))
    assert len(caught.value.faults) == 1


def test_a_sheet_for_each_day_is_to_be_joined_with_its_day(tmp_path):
    book = workbook(tmp_path / "a.xlsx", {day: [HEAD, OUT, BACK] for day in ("Mon", "Tue")})
    with pytest.raises(fam.InputError, match=r"join them, with a column .* such as the day"):
        read(book)


def test_markets_by_city_pair_and_one_way_only(schedule):
    markets = "City pair,demand,fare,share\nOSL-BGO,50,90,0.5\nOSL-TRD,20,80,0.5"
    instance, said = read(schedule(LEGS, markets=markets))
    assert [key[:2] for key in instance.markets] == [("OSL", "BGO"), ("OSL", "TRD")]
    assert "no market has a row for the way back" in said


def test_costs_by_the_block_hour_are_to_be_added_up(schedule):
    fleets = "fleet,aircraft,seats,turn,Fuel $/BH,Crew $/BH,CASM (cents)\nS,2,50,30,900,500,9"
    said = read(schedule(LEGS, fleets=fleets))[1]
    assert said.count("Add up the costs by the hour") == 2
    assert "by seat and distance aren't converted" in said


def test_a_column_that_says_utc_is_settled_by_the_flag(schedule):
    legs = "\n".join(f"{row},{'UTC' if n else 'Time mode'}" for n, row in enumerate(LEGS.split()))
    assert "Time mode" not in read(schedule(legs), times="utc")[1]


def test_json_is_no_table(tmp_path):
    (file := tmp_path / "flights.json").write_text('[{"flight": "XX1"}]')
    with pytest.raises(fam.InputError, match="isn't a table"):
        fam.import_schedule(file, tmp_path / "out")


def test_a_column_for_each_weekday_in_another_language(schedule):
    rows = [
        f"{','.join(HEAD)},Seg,Ter,Qua,Qui,Sex,Sáb,Dom",
        *(f"{','.join(leg)},1,0,3,0,0,6,0" for leg in (OUT, BACK)),
    ]
    assert days_flown(read(schedule("\n".join(rows)))[0]) == [1, 3, 6]


def test_subtotals_are_left_out(schedule):
    instance, said = read(schedule(LEGS.replace("XX2", "Sub-total,,,,7\nXX2")))
    assert (instance.legs.ids, "row 3 is a total" in said) == (("XX1", "XX2"), True)


def test_aircraft_types_under_an_unknown_header_are_named(schedule):
    _, said = read(schedule(f"{','.join(HEAD)},Tipo di aereo\n{','.join(OUT)},B738"))
    assert "'Tipo di aereo' isn't read, and may hold aircraft types" in said


def test_an_import_asks_for_the_week_that_decides_a_block_time(schedule, tmp_path):
    folder = schedule(f"{','.join(HEAD)}\nXX1,SEA,PHX,07:00,09:55")
    with pytest.raises(fam.InputError, match=r"1:55, or 2:55 in July.*give --week DATE"):
        heard(fam.import_schedule, folder, tmp_path / "out")
    heard(fam.import_schedule, folder, tmp_path / "out", week="2026-07-13")
    assert read(tmp_path / "out")[0].legs.block.tolist() == [175]


def test_durations_that_fit_january_need_no_week(schedule, tmp_path):
    folder = schedule(f"{','.join(HEAD)},Block\nXX1,SEA,PHX,07:00,09:55,1:55")
    heard(fam.import_schedule, folder, tmp_path / "out")
    assert read(tmp_path / "out")[0].legs.block.tolist() == [115]


def test_the_legs_whose_block_time_depends_on_the_season_are_named(schedule, tmp_path):
    legs = f"{','.join(HEAD)},Block\nXX1,SEA,PHX,07:00,09:55,2:55"
    zones = "airport,timezone\nSEA,America/Los_Angeles\nPHX,America/Phoenix"
    folder = schedule(legs, airports=zones)
    assert "block time of 1 leg: XX1 (1:55, or 2:55 in July). Block fits July." in read(folder)[1]
    with pytest.raises(fam.InputError, match="give --week DATE"):
        heard(fam.import_schedule, folder, tmp_path / "out")
