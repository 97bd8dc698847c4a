"""What isn't read, but looks as if it mattered, is never passed over in silence."""

import pytest

import fam
from tests.fam.ingest.aids import read

LEGS = """
leg,origin,destination,departure,arrival,{}
XX1,OSL,BGO,07:00,08:00,{}
XX2,BGO,OSL,09:00,10:00,{}
"""


@pytest.mark.parametrize(
    ("columns", "looks_like"),
    [
        (("Trafikdagar", "1.3.5..", "12345.."), "days of operation"),
        (("Pon,Wt,Sr,Czw,Pt,Sob,Nd", "x,,x,,,,", "x,x,,,,,x"), "days of operation"),
        (("Fra,Til", "2026-01-01,2026-03-28", "2026-03-29,2026-10-24"), "dates"),
        (("Season", "Summer", "Winter"), "seasons"),
        (("Time mode", "UTC", "UTC"), "units"),
        (("Remarks", "", "Operated by ZZ"), "other airlines' flights"),
        (("Status", "Confirmed", "Cancelled"), "cancellations"),
    ],
)
def test_a_column_without_which_the_answer_would_be_wrong_is_refused(schedule, columns, looks_like):
    with pytest.raises(fam.InputError, match=f"(?s)may hold {looks_like}.*put ignore = "):
        read(schedule(LEGS.format(*columns)))
    toml = f"[legs]\nignore = {columns[0].split(',')}"
    assert read(schedule(LEGS.format(*columns), toml=toml))[1] == ""


def advised(refusal):
    return str(refusal).split("say so in instance.toml:")[1].split("If it")[0]


def test_the_advice_for_days_works(schedule):
    legs = LEGS.format("Trafikdagar", "1.3.5..", "12345..")
    with pytest.raises(fam.InputError) as caught:
        read(schedule(legs))
    assert len(read(schedule(legs, toml=advised(caught.value)))[0].legs) == 8


@pytest.mark.parametrize("ours", ["", "New route", "Operated by XX", "Operated by A320 in May"])
@pytest.mark.parametrize("theirs", ["Operated by Zed Air", "new; op. by ZZ (wet lease)"])
def test_the_advice_for_remarks_on_operators_works(schedule, ours, theirs):
    legs = LEGS.format("Remarks", ours, theirs)
    with pytest.raises(fam.InputError, match="would fly rows 3, though") as caught:
        read(schedule(legs))
    assert read(schedule(legs, toml=advised(caught.value)), open=True)[0].legs.ids == ("XX1",)


@pytest.mark.parametrize(
    ("columns", "looks_like"),
    [
        (("Betreiber", "XX", "ZZ"), "airlines"),
        (("Remarks", "", "Code share with ZZ"), "airlines"),
        (("Maskin", "A320", "B738"), "aircraft types"),
        (("Active", "yes", "no"), "cancellations"),
        (("Status,Date", ",2026-07-13", "Cancelled,2026-07-13"), "cancellations"),
        (("Fra,Til", "2026-06-01,2026-09-30", "2026-06-01,2026-09-30"), "dates"),
        (("Landing fee", "300", "200"), "costs"),
    ],
)
def test_a_column_that_may_matter_gets_a_warning(schedule, columns, looks_like):
    _, said = read(schedule(LEGS.format(*columns)))
    assert f"{columns[0].split(',')[0]!r} isn't read, and may hold {looks_like}" in said


def test_harmless_columns_get_none(schedule):
    legs = LEGS.format("Gate,Captain's remark,Terminal", "A12,windy,T1", "B7,,T2")
    assert read(schedule(legs))[1] == ""
    assert read(schedule(LEGS.format("As of", "2026-03-12", "2026-03-12")))[1] == ""


@pytest.mark.parametrize("headers", ["Giorni,Dal,Al", "Dias de operação,Início,Até"])
def test_days_and_periods_under_foreign_headers_are_read(schedule, headers):
    summer = "1.3.5..,2026-06-01,2026-09-30"
    instance, said = read(schedule(LEGS.format(headers, summer, summer)))
    assert (len(instance.legs), instance.account.start.month) == (6, 6)
    assert "isn't read" not in said


def test_a_table_that_is_there_but_unread_is_not_called_missing(tmp_path):
    (tmp_path / "legs.csv").write_text(LEGS.format("fleet", "A320", "A320"))
    (tmp_path / "fleets.cvs").write_text("fleet,aircraft,seats\nA320,1,180\n")
    with pytest.raises(fam.InputError, match="fleets table seems to be in a file or sheet"):
        read(tmp_path)


@pytest.mark.parametrize("name", ["recaptrue.csv", "spill rates.csv", "recapture.cvs"])
def test_a_file_that_looks_like_a_table_is_named(files, name):
    folder = files()
    (folder / name).write_text("from,to,rate\nOSL-BGO,OSL-TRD,0.2\n")
    _, said = read(folder)
    assert f"{name} is ignored" in said
    assert "recapture table" in said
