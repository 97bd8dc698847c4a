"""Files as other people saved them."""

import openpyxl
import pytest

import fam

pytestmark = pytest.mark.filterwarnings("ignore::fam.InputWarning")

MAPPING = """
through_flights = true
[legs]
leg = ["flight", "origin", "destination"]
[fleets]
fleet = "机型"
seats = "座位数"
aircraft = "飞机数量"
cost_per_hour = "每小时飞行成本"
turn_minutes = 40
"""


def test_course_files_give_the_converted_instances_results(data):
    raw, clean = fam.read(data / "raw/delft-2022"), fam.read(data / "day232")
    plan = data / "plans/day232.csv"
    ours, theirs = (fam.evaluate(instance, plan).summary() for instance in (raw, clean))
    assert {key for key in ours if ours[key] != theirs[key]} == {"instance", "inputs", "warnings"}
    assert set(theirs["warnings"]) < set(ours["warnings"])  # the others are about the raw files
    assert (raw.listed == clean.listed).all()


def test_a_workbook_with_seats_and_no_fleets(data):
    instance = fam.read(data / "raw/delft-2025.xlsx")
    assert fam.evaluate(instance, oracle="mix").revenue == pytest.approx(653_543.40, abs=0.005)


def test_one_bad_cell(data, tmp_path):
    with pytest.raises(
        fam.InputError, match="Itineraries, row 13, column Leg2: there is no leg '150'"
    ) as caught:
        fam.read(data / "raw/delft-lecture.xlsx")
    assert len(caught.value.faults) == 1
    book = openpyxl.load_workbook(data / "raw/delft-lecture.xlsx", data_only=True)
    book["Itineraries"]["H13"] = None
    book.save(tmp_path / "mended.xlsx")
    assert round(fam.evaluate(fam.read(tmp_path / "mended.xlsx"), oracle="mix").revenue) == 117_919


def test_many_faults_of_one_kind_are_told_briefly(data):
    with pytest.raises(fam.InputError, match="308 itineraries that don't connect") as caught:
        fam.read(data / "raw/delft-2018.xlsx")
    assert len(str(caught.value).splitlines()) == 4


@pytest.mark.slow
def test_a_mapping_of_a_few_lines(data, tmp_path):
    (tmp_path / "mapping.toml").write_text(MAPPING, encoding="utf-8")
    raw, clean = (
        fam.read(data / "raw/day815", config=tmp_path / "mapping.toml"),
        fam.read(data / "day815"),
    )
    assert (raw.cost == clean.cost).all()
    assert (raw.chains, raw.itineraries.legs) == (clean.chains, clean.itineraries.legs)
