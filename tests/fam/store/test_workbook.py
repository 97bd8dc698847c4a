"""The workbook: its summary sheet, and how its tables are laid out."""

import io

import openpyxl
import pandas as pd
import pytest

import fam
from fam.store import workbook
from fam.store.workbook_formats import column_for
from fam.store.workbook_summary import Overview
from tests.fam.ingest.aids import heard

TITLE = '=HYPERLINK("http://example.org")'


@pytest.fixture(scope="module")
def solved(tiny):
    return fam.solve(tiny, title=TITLE, currency="EUR", alternatives=1, ferry=True, retime=5)


@pytest.fixture(scope="module")
def book(solved, tmp_path_factory):
    return written(solved, tmp_path_factory.mktemp("solved"))


def written(result, folder):
    result.write(folder, workbook=True)
    return opened(folder)


def opened(folder):
    """Open a workbook, and check that its first sheet describes all the others."""
    book = openpyxl.load_workbook(folder / "results.xlsx")
    first, *others = book.sheetnames
    rows = list(book["summary"].values)[-len(others) :]
    assert first == "summary"
    assert [name for name, description, _ in rows if description] == others
    assert set(others) == {"about", *(path.stem for path in folder.glob("*.csv"))}
    return book


def figures(book):
    return {label: value for label, value, _ in book["summary"].values}


def test_the_summary_has_the_gain_as_a_number(book):
    """The figures of both plans are in instances/README.md."""
    expected = {
        "Currency": "EUR",
        "Period": "day",
        "Gain over the current plan": 19_000 - 10_250,
        "Profit": 19_000,
        "Profit of the current plan": 10_250,
        "Revenue": 37_000,
        "Cost": 18_000,
        "The plan can be flown": "Yes",
    }
    assert {label: figures(book)[label] for label in expected} == pytest.approx(expected)
    assert figures(book)["Swaps"] == book["swaps"].max_row - 1
    formats = {label.value: value.number_format for label, value, _ in book["summary"].rows}
    assert (formats["Profit"], formats["Load factor"]) == ('#,##0" EUR"', "0.0%")
    assert (book["summary"]["A1"].value, book["summary"]["A1"].data_type) == (TITLE, "s")


def test_the_swaps_come_first_and_empty_tables_last(book):
    assert book.sheetnames[:5] == ["summary", "swaps", "changes", "swap_sheet", "plan"]
    assert book.sheetnames[-4:] == ["shifts", "ferries", "alternative_1.ferries", "about"]


def test_tables_keep_their_values_and_have_a_frozen_header_and_a_filter(solved, book):
    for name, table in solved.tables().items():
        sheet = book[name]
        header, *rows = sheet.values
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
        assert list(header) == list(table.columns)
        found = pd.DataFrame(rows, columns=header)
        for column in table.select_dtypes("number"):
            values = table[column].astype(float).tolist()
            assert found[column].astype(float).tolist() == pytest.approx(values, 1e-14, nan_ok=True)


def test_columns_have_formats_and_widths(book):
    sheet = book["leg_results"]
    formats = {name.value: cell.number_format for name, cell in zip(*sheet[1:2], strict=True)}
    assert [formats[name] for name in ("leg", "seats", "load_factor", "cost")] == [
        "@",
        "#,##0",
        "0.0%",
        '#,##0" EUR"',
    ]
    assert sheet["A2"].value == "101"
    assert book["about"].column_dimensions["C"].width > 50 > sheet.column_dimensions["A"].width


@pytest.mark.parametrize(
    ("name", "cells", "currency", "number_format", "longest"),
    [
        ("profit", [-123_456_789.4, None], "$", '"$"#,##0', "-$123,456,789"),
        ("cost", [1e9], "d m y", '#,##0" d m y"', "1,000,000,000 d m y"),
        ("cost", [1e9], '";0;"', "#,##0", "1,000,000,000"),
        ("fare", [99.5], None, "#,##0.00", "99.50"),
        ("seat_value_by_error", [9.5], "€", '"€"#,##0.00', "€9.50"),
        ("revenue_error", [0.01], "EUR", "0.00%", "1.00%"),
        ("spill", [0.25], "EUR", "#,##0.0", "0.3"),
        ("value", [0.25, "logit"], "EUR", "General", "logit"),
    ],
)
def test_a_columns_format_suits_it(name, cells, currency, number_format, longest):
    column = column_for(name, cells, currency)
    assert column.number_format == number_format
    assert column.width > max(len(longest), len(name))


def test_text_that_looks_like_markup_stays_text():
    text = "<r><b>&</r>"
    overview = Overview(text, warnings=["=1+1"])
    content = workbook.workbook_bytes({"plan": (["leg"], [[text]])}, overview)
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert book["summary"]["A1"].value == book["plan"]["A2"].value == text
    assert [cell.data_type for cell in book["summary"]["A"] if cell.value == "=1+1"] == ["s"]


def test_equal_results_give_equal_bytes_and_the_plan_reads_back(solved, tiny, tmp_path):
    evaluation = fam.evaluate(tiny, solved.plan[["leg", "fleet"]], title="leg", currency="fleet")
    for name, result in (("a", solved), ("b", solved), ("valued", evaluation)):
        result.write(tmp_path / name, workbook=True)
        profit = fam.evaluate(solved.instance, tmp_path / name / "results.xlsx").profit
        assert profit == pytest.approx(19_000)
    assert (tmp_path / "a/results.xlsx").read_bytes() == (tmp_path / "b/results.xlsx").read_bytes()


def test_a_long_table_goes_on_in_further_sheets(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 3)
    tables = {"prices": (["n"], [[n] for n in range(5)])}
    with pytest.warns(fam.InputNote, match="goes on in sheet prices_2"):
        content = workbook.workbook_bytes(tables, Overview("Prices"))
    _, *sheets = openpyxl.load_workbook(io.BytesIO(content))
    assert {sheet.title: [n for (n,) in sheet.values] for sheet in sheets} == {
        "prices": ["n", 0, 1],
        "prices_2": ["n", 2, 3],
        "prices_3": ["n", 4],
    }


def test_warnings_and_what_ifs_are_on_the_summary(tiny, tmp_path):
    small = dict.fromkeys(tiny.legs.ids, "Small")
    evaluation, _ = heard(fam.evaluate, tiny, small, costs=1.5)
    said = figures(written(evaluation, tmp_path))
    (warning,) = evaluation.summary()["warnings"]
    assert said["The plan can be flown"] == "No"
    assert said.keys() >= {warning, "What if: costs × 1.5."}


def test_a_diff_and_a_stress_test_have_their_own_figures(solved, tiny, tmp_path):
    said = figures(written(fam.diff(fam.evaluate(tiny), solved), tmp_path / "diff"))
    assert (said["Change in profit"], said["Change in cost"]) == pytest.approx((8_750, -4_000))
    assert (said["Currency"], said["Legs with another fleet"]) == ("EUR", solved.changes)

    tested = fam.stress(solved.instance, solved, samples=4)
    said = figures(written(tested, tmp_path / "stress"))
    assert tested.verdict in said
    assert said["Smallest gain in any test"] == pytest.approx(tested.worst_gain)


def test_a_batch_and_a_comparison_have_their_own_figures(files, tiny, tmp_path):
    candidates = [files(fleets=("2000", "2500")), files(None, legs="nothing")]
    out = tmp_path / "batch"
    fam.batch(files(), candidates, out=out, value_only=True, workers=1, workbook=True)
    said = figures(opened(out))
    assert said["Best candidate's change in profit"] == pytest.approx(-1_000)
    assert [said[k] for k in ("Candidates", "Worse than the base", "With no plan")] == [2, 1, 1]

    options = {"samples": 4, "iterations": 1, "demand_factors": [2]}
    comparison = fam.compare(tiny, oracles=["flow", "leg"], **options)
    said = figures(written(comparison, tmp_path / "compare"))
    leg = comparison.experiment.set_index("oracle").loc["leg"]
    assert comparison.verdicts[0]["reason"] in said
    assert said["Error in revenue of leg"] == pytest.approx(leg["revenue_error"])
    assert said["Simulated profit of leg's plan"] == pytest.approx(leg["profit"])
