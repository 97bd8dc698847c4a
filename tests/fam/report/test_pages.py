"""The report of `fam solve`, and the parts that all pages share, in a browser."""

import openpyxl
import pytest

import fam
from tests.fam.report.conftest import HOSTILE, section


@pytest.mark.slow
def test_the_report_draws_sorts_and_filters(visit, regional, tmp_path):
    solution = fam.solve(regional, iterations=1)
    solution.write(tmp_path)
    with visit(tmp_path / "report.html") as page:
        assert f"{solution.profit:,.0f}" in page.locator("dl").inner_text()
        assert section(page, "Rotations").locator(".point").count() == len(regional.legs)
        section(page, "Routes").locator("select").select_option("S78")
        assert section(page, "Routes").locator(".js-fill").count() == 1
        gain = f"{solution.profit - solution.current.profit:+,.0f}"
        assert section(page, "Profit").locator(".bartext").last.text_content() == gain
        assert (
            section(page, "Changed legs").locator(".group").first.inner_text().startswith("Swap 1:")
        )
        legs = section(page, "Legs")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert legs.locator("tbody tr").count() == len(regional.legs)
        for _ in range(2):
            legs.get_by_role("button", name="Spill").click()
        assert (
            legs.locator("td").first.inner_text()
            == solution.legs.set_index("leg")["spill"].idxmax()
        )
        legs.get_by_role("searchbox").fill("fa101")
        assert legs.locator("tbody tr").count() == 1


@pytest.mark.slow
def test_the_stress_page_starts_with_its_verdict(visit, tiny, tmp_path):
    tested = fam.stress(tiny, fam.solve(tiny), samples=4)
    tested.write(tmp_path)
    with visit(tmp_path / "report.html") as page:
        assert page.locator("p").first.inner_text() == tested.verdict
        assert section(page, "The gain in each test").locator(".point").count() == len(tested.table)
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert section(page, "Figures").locator("tbody tr").count() == len(tested.table)


@pytest.mark.slow
def test_users_text_stays_text(visit, cli, files, tmp_path):
    folder = files()
    for file in folder.iterdir():
        text = file.read_text().replace("201", "=1+1").replace("202", "[red]<b")
        file.write_text(text.replace("Large", HOSTILE).replace("TRD", "<a href='//x'>y</a>"))
    result = cli("solve", folder, "--out", tmp_path / "out", "--workbook", "--verbose")
    assert HOSTILE in result.stdout
    with visit(tmp_path / "out/report.html") as page:
        assert page.locator("main img, main a[href], main a[*|href]").count() == 0
        assert HOSTILE in section(page, "Legs").inner_text()
        assert HOSTILE in section(page, "Load").text_content()
    cli("evaluate", folder, "--out", tmp_path / "<i>")
    assert (
        HOSTILE
        in cli("diff", tmp_path / "<i>", tmp_path / "out", "--out", tmp_path / "diff").stdout
    )
    with visit(tmp_path / "diff/report.html") as page:
        assert page.locator("h1 i, main img, main a[href], main a[*|href]").count() == 0
        assert HOSTILE in section(page, "By fleet").inner_text()
        assert "<a href" in section(page, "Where").text_content()
    cells = openpyxl.load_workbook(tmp_path / "out/results.xlsx")["plan"]["A"]
    assert (cells[3].value, cells[3].data_type) == ("=1+1", "s")
    assert fam.evaluate(fam.read(folder), tmp_path / "out/plan.csv").profit == pytest.approx(19_000)


@pytest.mark.slow
def test_the_rotations_mark_checks_ferries_and_moved_legs(visit, files, tmp_path):
    folder = files(
        None,
        legs="leg,origin,destination,departure,arrival\n1,A,B,07:00,08:00\n2,B,A,08:20,09:20\n3,A,B,12:00,13:00",
        fleets="fleet,aircraft,seats,turn_minutes,cost_per_hour,maintenance_days\nS,1,50,30,100,2",
        itineraries="itinerary,legs,fare,demand\na,1,100,30",
        stations="airport,fleet,maintenance\nA,S,yes",
    )
    fam.solve(folder, retime=10, ferry=True).write(tmp_path / "out")
    with visit(tmp_path / "out/report.html") as page:
        marks = section(page, "Rotations").locator(".legendtext").all_text_contents()
        assert [mark.split()[0] for mark in marks] == ["Ferry", "Check", "Moved"]
        assert "turns from 1 to 2" in section(page, "Moved legs").inner_text()


def test_a_weeks_bars_get_their_labels_on_zooming(visit, tiny, tmp_path):
    fam.solve(tiny.replace(legs=tiny.tables["legs"].assign(day=2))).write(tmp_path)
    with visit(tmp_path / "report.html") as page:
        chart = section(page, "Rotations").locator(".js-plotly-plot")
        assert chart.locator(".bartext").count() == 0
        chart.evaluate(
            "plot => Plotly.relayout(plot, {'xaxis.range[0]': 30, 'xaxis.range[1]': 42})"
        )
        chart.locator(".bartext", has_text="TOS").wait_for()


@pytest.mark.slow
def test_the_comparison_draws(visit, tiny, tmp_path):
    factors = {"demand_factors": [1.2], "recapture_factors": [0]}
    fam.compare(tiny, samples=4, time_limit=None, **factors).write(tmp_path)
    with visit(tmp_path / "report.html") as page:
        assert page.locator(".js-plotly-plot").count() == 4


@pytest.mark.slow
def test_the_ranking_draws(visit, files, tmp_path):
    folder = files(None, legs="nothing").rename(tmp_path / "<b>x")
    fam.batch(files(), [folder, files()], out=tmp_path / "out", value_only=True, workers=1)
    with visit(tmp_path / "out/report.html") as page:
        assert "<b>x" in section(page, "Ranking").inner_text()
        assert section(page, "One candidate by cause").locator(".point").count() == 4


@pytest.mark.slow
def test_the_calibration_draws(visit, cli, files, tmp_path):
    folder = files("sales")
    for file in folder.iterdir():
        file.write_text(file.read_text().replace("OSL", HOSTILE))
    assert cli("calibrate", folder, "--out", tmp_path / "out").exit_code == 0
    with visit(tmp_path / "out/report.html") as page:
        assert page.locator(".js-plotly-plot").count() == 4
        assert page.locator("main img").count() == 0
        assert HOSTILE in section(page, "Demand lost by market").text_content()
        assert "Sales taken as demand" in section(page, "Periods held out").inner_text()
