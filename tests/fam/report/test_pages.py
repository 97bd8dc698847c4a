"""The report of `fam solve`, and the parts that all pages share, in a browser.

Each report is built once, and opened once in each browser.
"""

import re
import shutil
import subprocess
import unicodedata
from itertools import combinations

import numpy as np
import openpyxl
import pytest

import fam
from tests.conftest import table_writer
from tests.fam.report.conftest import HOSTILE, SMALL_LAPTOP, section

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("reports")


@pytest.fixture(scope="module")
def write_tables(out):
    return table_writer(out)


@pytest.fixture(scope="module")
def plan(write_tables, out):
    """The regional airline, with a fleet ERJ145 beside its flight FA145, and with a warning."""
    renamed = dict.fromkeys(("legs", "fleets"), ("S50", "ERJ145"))
    folder = write_tables("regional", recapture=None, markets=None, **renamed)
    with pytest.warns(fam.InputWarning, match="no recapture rates"):
        solution = fam.solve(folder, iterations=1, max_swap=6, title="Winter draft", currency="EUR")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fam.report.gantt._ROWS_PER_VIEW", 10)  # a view for each fleet
        solution.write(out / "regional")
    return solution


@pytest.fixture(scope="module")
def opened_report(visit, plan, out):
    with visit(out / "regional/report.html") as page:
        yield page


@pytest.fixture
def page(opened_report):
    yield opened_report
    opened_report.evaluate("""() => {
        for (const input of document.querySelectorAll("input")) {
            if (input.value) input.oninput(input.value = "");
        }
        scrollTo(0, 0);
    }""")


def column(table, heading):
    """Return the text of a column's cells, on the table's present page."""
    return table.evaluate(
        """(table, heading) => {
            const [head, ...rows] = table.querySelectorAll("tr:not(.group)");
            const n = [...head.cells].findIndex((cell) => cell.textContent === heading);
            return rows.map((row) => row.cells[n].textContent);
        }""",
        heading,
    )


def found(page, title, query, heading):
    """Filter a table, and return a column of its first page."""
    table = section(page, title)
    table.locator("input").fill(query)
    return column(table, heading)


def caption(page, title):
    return section(page, title).locator("p").first.inner_text()


def drag(page, plot):
    """Zoom in on the middle of a chart with the mouse."""
    area = plot.locator(".nsewdrag")
    box = area.evaluate("""area => {
        area.scrollIntoView({ block: "center" });
        return area.getBoundingClientRect().toJSON();
    }""")
    corners = [(box["x"] + box["width"] * at, box["y"] + box["height"] * at) for at in (0.3, 0.7)]
    page.mouse.move(*corners[0])
    page.mouse.down()
    page.mouse.move(*corners[1], steps=2)
    plot.evaluate(
        "plot => { plot.zoomed = new Promise((done) => plot.once('plotly_relayout', done)) }"
    )
    page.mouse.up()
    plot.evaluate("plot => plot.zoomed")


def time_range(plot):
    return plot.evaluate("plot => plot.layout.xaxis.range")


def test_the_first_screen_has_the_gain_the_warnings_and_the_first_swap(page, plan):
    summary = plan.summary()
    assert page.title() == page.inner_text("h1") == "Winter draft"
    assert page.inner_text(".subtitle") == f"Fleet plan for {plan.instance.name}"
    assert page.locator("dt").all_inner_texts() == [
        "Gain per day (EUR)",
        "Gain with recapture (EUR)",
        "Changes",
    ]
    assert page.locator("dd b").all_inner_texts() == [
        f"{plan.profit - plan.current.profit:+,.0f}",
        f"{summary['gain_assumed_recapture']:+,.0f}",
        f"{len(plan.swaps)} swaps",
    ]
    assert page.locator(".warnings li").all_inner_texts() == summary["warnings"] != []
    row = section(page, "Swap sheet").locator("tbody tr").nth(2).bounding_box()
    assert row["y"] + row["height"] < SMALL_LAPTOP["height"]
    assert page.evaluate("document.documentElement.scrollWidth") <= SMALL_LAPTOP["width"]


def test_the_search_comes_last_and_in_words(page, plan):
    titles = page.locator("h2").all_inner_texts()
    assert titles[:3] == ["Swap sheet", "Swaps", "Changed legs"]
    assert titles[-3:] == ["The search", "Where the search started", "What made this result"]
    assert "It stopped because" in caption(page, "The search")
    assert "iteration_limit" not in page.inner_text("body")
    assert "Profit (EUR)" in section(page, "The search").text_content()
    bars = section(page, "Where the search started").locator(".bartext")
    assert bars.last.text_content() == f"{plan.profit - plan.current.profit:+,.0f}"
    page.locator("nav select").select_option("Legs")
    assert 0 <= section(page, "Legs").bounding_box()["y"] < 20


def test_swaps_name_their_routes_and_fleets_and_link_to_their_legs(page, plan):
    swaps, legs = section(page, "Swaps"), plan.changed_legs.query("swap == 13")
    for _ in range(2):
        swaps.locator("button:text-is('Profit change (EUR)')").click()
    assert column(swaps, "Swap")[0] == str(plan.swaps.set_index("swap")["profit_change"].idxmax())
    note = caption(page, "Swaps")
    assert "in the order of their numbers" in note
    assert "Alone says" in note
    assert "Needs lists" in note
    assert "assume that all the swaps are made. fam accept" in caption(page, "Swap sheet")
    leg = legs.iloc[0]
    [routes] = found(page, "Swaps", "swap 13", "Routes")
    assert "-".join(sorted([leg.origin, leg.destination])) in routes
    assert f"{leg.current_fleet} → {leg.fleet}" in column(swaps, "Fleets")[0]
    swaps.locator(".link").first.click()
    changed = section(page, "Changed legs")
    assert changed.bounding_box()["y"] < 20
    assert column(changed, "Leg") == legs["leg"].tolist()
    assert changed.locator(".group").inner_text().startswith(f"Swap 13: {len(legs)} legs")
    assert found(page, "Changed legs", "13", "Leg") == legs["leg"].tolist()
    swap = plan.swaps.query("(profit_alone - profit_change).abs() > 1").iloc[0]
    found(page, "Changed legs", f"swap {swap.swap}", "Leg")
    alone = f"It can be made alone, for {swap.profit_alone:+,.0f} EUR."
    assert changed.locator(".group").inner_text().endswith(alone)
    assert found(page, "Swaps", leg.leg, "Swap") == ["13"]
    section(page, "Swap sheet").locator(".link").first.click()
    assert set(column(changed, "Swap")) == {"1"}


def test_filters_take_ordinary_queries(page, plan):
    legs = plan.legs.assign(current=plan.current.plan["fleet"])
    legs["route"] = legs["origin"] + " " + legs["destination"]

    def legs_where(condition):
        names = legs.query(condition)["leg"].tolist()
        assert names
        return names[:15]

    outbound = legs_where("origin == 'OSL' and destination == 'TRD'")
    expected = {
        "145": ["FA145"],
        "Flight 145": ["FA145"],
        "fa145": ["FA145"],
        "FA14": [f"FA14{n}" for n in range(10)],
        "OSL-TRD": outbound,
        "osl → trd": outbound,
        "trd OSL": legs_where("origin in ('OSL', 'TRD') and destination in ('OSL', 'TRD')"),
        "erj145 hel": legs_where(
            "(fleet == 'ERJ145' or current == 'ERJ145') and route.str.contains('HEL')"
        ),
        "6:30": legs_where("departure.str.endswith('6:30')"),
        "999": [],
    }
    assert {query: found(page, "Legs", query, "Leg") for query in expected} == expected
    assert found(page, "Profit by route", "OSL-BGO", "Route") == ["BGO-OSL"]
    section(page, "Legs").locator("input").fill("")
    section(page, "Legs").locator("button:text-is('Next')").click()
    assert column(section(page, "Legs"), "Leg") == legs["leg"].tolist()[15:30]
    assert found(page, "Fleets", "145", "Fleet") == ["ERJ145"]
    leg = plan.changed_legs.iloc[0]
    flown = found(page, "Swap sheet", f"swap 1 {leg.origin}-{leg.destination}", "Flies")
    assert leg.leg in " ".join(flown).split()


def test_passengers_and_boardings_are_told_apart(page, plan):
    passengers, boardings = f"{plan.passengers:,.0f}", f"{plan.legs['passengers'].sum():,.0f}"
    assert passengers != boardings
    totals = section(page, "Totals")
    assert (column(totals, "Passengers")[1], column(totals, "Boardings")[1]) == (
        passengers,
        boardings,
    )
    assert column(totals, "Profit (EUR)")[2] == f"{plan.profit - plan.current.profit:,.0f}"
    by_fleet = column(section(page, "Fleets"), "Boardings")
    assert by_fleet == [f"{count:,.0f}" for count in plan.fleets["passengers"]]
    for title in ("Fleets", "Profit by route"):
        assert f"{passengers} passengers make {boardings} boardings" in caption(page, title)


def test_a_flights_line_is_found_by_its_number(page, plan):
    chart, rows = section(page, "Rotations"), plan.rotations
    flight = rows[rows["fleet"] == "S150"].iloc[-1]
    chart.locator("input").fill(flight.leg.removeprefix("FA"))
    line = ", ".join(rows["leg"][rows["aircraft"] == flight.aircraft])
    answer = chart.locator(".found p").inner_text()
    assert answer.endswith(f"is flown by {flight['tail']}. Its line is {line}.")
    assert chart.locator("select").input_value() == "S150"
    assert chart.locator(".point").count() == (plan.plan["fleet"] == "S150").sum()
    marked = chart.locator(".plot").evaluate(
        "({layout: {shapes: [, bar], yaxis}}) => [bar.x0, yaxis.ticktext[bar.y0 + 0.5]]"
    )
    assert marked == [pytest.approx(flight.start, abs=1e-4), flight["tail"]]
    chart.locator("input").fill("999")
    assert chart.locator(".found p").inner_text() == "No flight in this plan matches “999”."


def test_the_axes_reset_after_another_fleet_is_picked(page):
    chart = section(page, "Rotations")
    plot = chart.locator(".plot")
    chart.locator("select").select_option("S78")
    whole = time_range(plot)
    drag(page, plot)
    for fleet in ("S110", "S78"):
        chart.locator("select").select_option(fleet)
    assert time_range(plot) == whole
    drag(page, plot)
    assert time_range(plot)[0] > whole[0] + 3
    plot.locator("[data-title='Reset axes']").click()
    assert time_range(plot) == pytest.approx(whole)


def test_map_labels_dont_collide(page, plan):
    chart = section(page, "Routes")
    chart.locator("select").select_option("S78")
    assert chart.locator(".js-fill").count() == 1
    labels = chart.locator(".textpoint text").filter(has_text=re.compile(r"\w"))
    labels.first.wait_for()

    def boxes():
        # Firefox pads a text's box, so its size is taken from the letters.
        drawn = labels.evaluate_all("""all => all.map((label) => {
            const { x, y, width, height } = label.getBoundingClientRect();
            const size = [label.getComputedTextLength(), label.getExtentOfChar(0).height];
            return [[x + width / 2, y + height / 2], size];
        })""")
        for (centre, size), (other_centre, other_size) in combinations(np.array(drawn), 2):
            assert (abs(centre - other_centre) >= (size + other_size) / 2).any()
        return drawn

    assert len(boxes()) == len(plan.instance.airports)
    chart.locator(".plot").evaluate(
        "plot => Plotly.relayout(plot, {'xaxis.range': [-150, 170], 'yaxis.range': [10, 110]})"
    )
    assert 0 < len(boxes()) < len(plan.instance.airports)
    assert "OSL" in labels.all_text_contents()


def test_in_print_headings_keep_their_tables_and_filters_are_named(browser, page, plan, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("install Poppler's pdftotext to test the printed pages")
    count = len(found(page, "Legs", "OSL-TRD", "Leg"))
    # Playwright gives Firefox inches where it expects centimetres.
    scale = 2.54 if browser.browser_type.name == "firefox" else 1
    a4 = {"width": f"{210 * scale}mm", "height": f"{297 * scale}mm"}
    page.pdf(path=tmp_path / "report.pdf", landscape=True, **a4)
    command = ["pdftotext", "-layout", tmp_path / "report.pdf", "-"]
    printed = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    sheets = unicodedata.normalize("NFKC", printed).split("\f")
    assert "no recapture rates" in " ".join(sheets[0].split())
    assert f"Filtered by “OSL-TRD”: {count} of 178 rows." in " ".join(printed.split())
    first_rows = page.locator("section:has(table)").evaluate_all("""all => all.map((section) => [
        section.querySelector("h2").textContent,
        [...section.querySelector("tbody tr:not(.group)").cells].map((cell) => cell.textContent),
    ])""")
    assert len(first_rows) == 10
    for title, cells in first_rows:
        start = r"^\s*" + ".*".join(re.escape(cell.split(" ")[0]) for cell in cells[:3])
        heading = re.compile(rf"^\s*{title}\n(?=\s*\w+ \w+)", re.MULTILINE)
        [below] = [heading.split(sheet)[1] for sheet in sheets if heading.search(sheet)]
        assert re.search(start, below, re.MULTILINE), title
    assert all(leg in printed for leg in plan.changed_legs["leg"])


@pytest.fixture(scope="module")
def busy_plan(write_tables, out):
    """A plan with a ferry flight, a check, a retimed leg, a dropped leg and scenarios."""
    folder = write_tables(
        None,
        legs="""leg,origin,destination,departure,arrival,fleet,optional
        AF 1,A,B,07:00,08:00,S,no
        AF 2,B,A,08:20,09:20,S,no
        AF 3,A,B,12:00,13:00,S,no
        AF 4,A,C,15:00,16:00,S,yes
        AF 5,C,A,17:00,18:00,S,yes""",
        fleets="""fleet,aircraft,seats,turn_minutes,cost_per_hour,cost_per_aircraft,maintenance_days
        S,2,50,30,100,500,2""",
        itineraries="itinerary,legs,fare,demand\na,AF 1,100,30",
        stations="airport,fleet,maintenance\nA,S,yes",
        scenarios="scenario,weight,factor\nlow,1,0.5\nhigh,1,1.5",
    )
    solution = fam.solve(folder, retime=10, retime_cost=1, ferry=True)
    solution.write(out / "busy")
    return solution


def test_ferries_checks_retimed_and_dropped_legs_are_shown_and_counted(visit, busy_plan, out):
    with visit(out / "busy/report.html") as page:
        marks = section(page, "Rotations").locator(".legendtext").all_text_contents()
        assert [mark.split()[0] for mark in marks] == ["Ferry", "Maintenance", "Retimed"]
        assert "turns from AF 1 to AF 2" in section(page, "Retimed legs").inner_text()
        assert column(section(page, "Legs not flown"), "Leg") == ["AF 4", "AF 5"]
        assert column(section(page, "Ferry flights"), "Route") == ["B → A"]
        assert "A → C" in column(section(page, "Swap sheet"), "Route")
        # 2 aircraft become 1, two hours aren't flown, and retiming costs 10.
        assert column(section(page, "Scenarios"), "Gain") == ["690", "690"]
        rows = len(column(section(page, "Changed legs"), "Leg"))
        count = f"{rows} legs: 2 with another fleet or none, {rows - 2} only retimed."
        assert count in page.inner_text("dl")
        assert count in caption(page, "Changed legs")
        [by_fleet] = column(section(page, "Fleets"), "Profit")
        assert by_fleet == f"{busy_plan.profit + 10:,.0f}"
        sums = f"add up to {by_fleet}. The plan's profit also counts 10 for retiming."
        assert sums in caption(page, "Fleets")
        assert "500 for aircraft" in caption(page, "Profit by route")


@pytest.fixture(scope="module")
def odd_names(write_tables, out, cli):
    """A week with no current plan, whose names, title and currency look like HTML or formulas."""
    folder = write_tables()
    for file in folder.iterdir():
        text = file.read_text().replace("201", "=1+1").replace("202", "[red]<b")
        if file.name == "legs.csv":
            text = re.sub(",(Small|Large)$", ",2", text.replace("fleet", "day"), flags=re.MULTILINE)
        file.write_text(text.replace("Large", HOSTILE).replace("TRD", "<a href='//x'>y</a>"))
    labels = "--title", HOSTILE, "--currency", "<a href='//x'>"
    return folder, cli("solve", folder, "--out", out / "odd", "--workbook", "--verbose", *labels)


def test_users_text_stays_text_in_the_terminal_and_the_files(odd_names, out):
    folder, result = odd_names
    assert HOSTILE in result.stdout
    cells = openpyxl.load_workbook(out / "odd/results.xlsx")["plan"]["A"]
    assert (cells[3].value, cells[3].data_type) == ("=1+1", "s")
    assert fam.evaluate(fam.read(folder), out / "odd/plan.csv").profit == pytest.approx(19_000)


@pytest.fixture(scope="module")
def odd_page(visit, odd_names, out):
    with visit(out / "odd/report.html") as page:
        yield page


def test_users_text_stays_text_on_the_page(odd_page):
    section(odd_page, "Rotations").locator("input").fill("img")
    assert HOSTILE in odd_page.inner_text(".found")
    assert odd_page.locator("img, a[href], a[*|href]").count() == 0
    assert odd_page.inner_text("h1") == HOSTILE
    assert HOSTILE in section(odd_page, "Legs").inner_text()
    assert HOSTILE in section(odd_page, "Load").text_content()
    assert "Profit (<a href='//x'>)" in section(odd_page, "The search").text_content()


def test_without_a_current_plan_the_page_starts_with_the_profit_and_the_fleets(odd_page):
    assert odd_page.locator("dt").first.inner_text().startswith("Profit per week")
    assert odd_page.locator("dd b").first.inner_text() == "19,000"
    assert "The leg-based plan would earn the same." in odd_page.locator("dd").first.inner_text()
    assert odd_page.locator("h2").all_inner_texts()[:2] == ["Fleets", "Rotations"]
    assert len(found(odd_page, "Legs", "tue", "Leg")) == 6


def test_a_weeks_bars_have_their_labels_while_zoomed_in(odd_page):
    plot = section(odd_page, "Rotations").locator(".plot")
    assert plot.locator(".bartext").count() == 0
    drag(odd_page, plot)
    plot.locator(".bartext", has_text="TOS").wait_for(state="attached")
    plot.locator("[data-title='Reset axes']").click()
    plot.locator(".bartext").first.wait_for(state="detached")
