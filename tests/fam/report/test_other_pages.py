"""The pages of calibrate, batch, diff, compare and stress.

What a page says is read from its file. One test opens them all in a browser.
"""

import html
import json
import re
from contextlib import chdir
from dataclasses import replace

import pytest

import fam
from fam.oracles.registry import BUILT_IN
from fam.report.model_descriptions import describe_model
from fam.report.page import BLUE, RED
from fam.report.statuses import status_in_words
from fam.results.headline import STOP_REASONS
from tests.conftest import table_writer
from tests.fam.ingest.aids import heard
from tests.fam.report.conftest import section

MARKUP = "<img>"  # as a name that a user gave
OWN_ORACLE = """
from fam.oracles.leg import LegOracle

def Mine(instance):
    return LegOracle(instance)
"""


class Page:
    """A report's text, and the data of each section by its title."""

    def __init__(self, folder):
        self.path = folder / "report.html"
        markup, _, rest = self.path.read_text("utf-8").partition('id="data">')
        markup = markup.partition("<body")[2]
        titles = map(html.unescape, re.findall("<h2>(.*)</h2>", markup))
        self.text = " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())
        self.sections = dict(zip(titles, json.loads(rest.partition("</script>")[0]), strict=True))

    def table(self, title):
        """Return a table's columns by their headings."""
        content = self.sections[title]
        labels = [column["label"] for column in content["columns"]]
        return dict(zip(labels, map(list, zip(*content["rows"], strict=True)), strict=True))

    def traces(self, title):
        return self.sections[title]["views"][0]["data"]


def page_of(result, folder):
    result.write(folder)
    return Page(folder)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pages")


@pytest.fixture(scope="module")
def calibrated(folder):
    """Leg 1 is always full, leg 2 is full in 24 of 25 periods, and leg 3 never is."""
    rows = ["period,itinerary,passengers"]
    for n in range(25):
        sales = {
            "AB": 30 - n % 3,
            "AC": 20 + n % 3,
            "BC": 30 - n % 3 - 5 * (n == 0),
            "CA": 20 + n % 5,
        }
        rows += [f"{n},{itinerary},{sold}" for itinerary, sold in sales.items()]
    instance = table_writer(folder)(
        None,
        legs="leg,origin,destination,departure,arrival,seats\n"
        f"1,A,B,07:00,08:00,50\n2,B,{MARKUP},09:00,10:00,50\n3,{MARKUP},A,11:00,12:00,50",
        itineraries="itinerary,legs,fare\nAB,1,100\nBC,2,100\nAC,1>2,150\nCA,3,100",
        bookings="\n".join(rows),
    )
    return heard(fam.calibrate, instance, currency="EUR")[0]


@pytest.fixture(scope="module")
def demand_page(calibrated, folder):
    return page_of(calibrated, folder / "demand")


@pytest.fixture(scope="module")
def batch_page(folder):
    (folder / "candidates").mkdir()
    files = table_writer(folder / "candidates")
    dearer = files(fleets=("2000", "2500")).rename(folder / MARKUP)
    broken = files(None, legs="nothing").rename(folder / "broken")
    options = {"value_only": True, "workers": 1, "currency": "EUR"}
    fam.batch(files(), [dearer, broken], out=folder / "batch", **options)
    return Page(folder / "batch")


@pytest.fixture(scope="module")
def diff_page(tiny, folder):
    """The second plan moves leg 101, and flies back empty in place of leg 102."""
    instance = tiny.replace(legs=tiny.tables["legs"].assign(optional=True).replace("TRD", MARKUP))
    before = fam.evaluate(instance, title=MARKUP, currency="EUR")
    plan = before.plan.assign(shift=0).set_index("leg")
    plan.loc["101", "shift"], plan.loc["102", "fleet"] = -10, ""
    after, _ = heard(fam.evaluate, instance, plan.reset_index(), retime=10, ferry=True)
    return page_of(fam.diff(before, after), folder / "diff")


@pytest.fixture(scope="module")
def compared(tiny, folder):
    (folder / "mine.py").write_text(OWN_ORACLE)
    options = {"samples": 4, "iterations": 1, "currency": "EUR"}
    with chdir(folder):
        return fam.compare(tiny, oracles=["flow", "mine.py:Mine"], **options)


@pytest.fixture(scope="module")
def compare_page(compared, folder):
    return page_of(compared, folder / "compare")


@pytest.fixture(scope="module")
def stress_page(tiny, folder):
    small = dict.fromkeys(tiny.legs.ids, "Small")
    tested, _ = heard(fam.stress, tiny, small, samples=4, currency="EUR", costs=1.5)
    return page_of(tested, folder / "stress")


def test_the_demand_page_explains_its_two_totals(calibrated, demand_page):
    once, on_legs = calibrated.summary()["lost"], sum(demand_page.table("Legs")["Passengers lost"])
    assert on_legs > once + 1
    assert f"All legs add up to {on_legs:,.0f}, and not to {once:,.0f}," in demand_page.text
    assert sum(demand_page.table("Markets")["Passengers lost"]) == pytest.approx(once, abs=1e-3)
    assert "foretold" not in demand_page.text


def test_only_a_leg_that_was_always_full_is_called_so(calibrated, demand_page):
    assert calibrated.legs["full_share"].tolist() == [1, 0.96, 0]
    assert calibrated.legs["cannot_tell"].tolist() == ["always full", "nearly always full", ""]
    assert demand_page.text.count("Most flights are always or nearly always full") == 1


@pytest.mark.parametrize(
    ("title", "shown", "unknown"),
    [
        ("Demand lost by leg", {"3"}, {"1", "2"}),
        ("Demand lost by market", {f"{MARKUP}-A"}, {"A-B", f"B-{MARKUP}", f"A-{MARKUP}"}),
    ],
)
def test_demand_that_the_data_cannot_tell_has_its_own_colour(demand_page, title, shown, unknown):
    traces = demand_page.traces(title)
    bars = {trace["marker"]["color"]: set(map(html.unescape, trace["y"])) for trace in traces}
    assert bars == {BLUE: shown, RED: unknown}


def test_a_cost_has_one_sign_on_the_batch_page(batch_page):
    ranking, causes = batch_page.table("Ranking"), batch_page.table("Revenue and cost")
    assert ranking["Change in cost"] == [1_000, None]
    assert causes["Change in operating cost"] == [1_000]
    (steps,) = batch_page.traces("One candidate by cause")
    assert (steps["x"][0], steps["y"][0]) == ("Higher operating cost", -1_000)


def test_a_heading_on_the_batch_page_has_one_meaning(batch_page):
    columns = [c for content in batch_page.sections.values() for c in content.get("columns", ())]
    assert len({c["label"] for c in columns}) == len({(c["label"], c["form"]) for c in columns})
    is_money = {c["label"]: c["form"] == "money" for c in columns if "passenger" in c["label"]}
    assert is_money == {
        "Change in passengers": False,
        "Change in revenue from passenger numbers": True,
    }


def test_the_batch_page_starts_with_its_conclusion_and_has_no_raw_status(batch_page):
    assert "No candidate is clearly better than the base schedule." in batch_page.text
    assert batch_page.table("Notes on each candidate")["How it ended"] == [
        "Plan valued without a search",
        "Its files have faults",
    ]
    assert status_in_words("time_limit") == "Stopped at the time limit"
    assert not any("_" in status_in_words(status) for status in STOP_REASONS)


def test_the_diff_page_names_retimed_and_dropped_legs_and_ferries(diff_page):
    assert "Changes: 1 leg retimed; 1 leg no longer flown." in diff_page.text
    assert "Ferry flights: 0 before and 1 after." in diff_page.text
    legs = diff_page.table("By leg")
    changes = {
        leg: what for leg, what in zip(legs["Leg"], legs["What changed"], strict=True) if what
    }
    assert changes == {"101": "retimed 10 min earlier", "102": "no longer flown"}


@pytest.mark.parametrize("day", [None, 7])
def test_a_leg_that_moves_past_midnight_moves_by_a_few_minutes(files, day):
    days = (",day", f",{day}") if day else ("", "")
    legs = "leg,origin,destination,departure,arrival,seats{}\n1,A,B,23:55,00:55,50{}".format(*days)
    before = fam.read(files(None, legs=legs, itineraries="itinerary,legs,fare,demand\na,1,9,9"))
    later = before.tables["legs"].assign(departure="00:10", arrival="01:10")
    after = before.replace(legs=later.assign(day=1) if day else later)
    difference = fam.diff(fam.evaluate(before), fam.evaluate(after))
    assert difference.legs["minutes_moved"].tolist() == [15]


def test_a_title_is_no_input_and_currencies_must_agree(tiny, tmp_path):
    euros = fam.evaluate(tiny, title="One", currency="EUR")
    assert fam.diff(euros, fam.evaluate(tiny, title="Two", currency="EUR")).inputs.empty
    with pytest.warns(fam.InputWarning, match="One is in EUR and the other in USD"):
        difference = fam.diff(euros, fam.evaluate(tiny, currency="USD"))
    text = page_of(difference, tmp_path).text
    assert "Nothing is converted" in text
    assert "Profit (" not in text


def test_a_diff_repeats_the_warnings_of_its_results(tiny):
    broken, _ = heard(fam.evaluate, tiny, dict.fromkeys(tiny.legs.ids, "Small"))
    difference, _ = heard(fam.diff, fam.evaluate(tiny), broken)
    (warning,) = broken.summary()["warnings"]
    assert f"In the second: {warning}" in difference.summary()["warnings"]


def test_the_compare_page_gives_its_verdict_and_says_what_the_models_are(compared, compare_page):
    assert compared.verdicts[0]["reason"] in compare_page.text.partition("Winner")[0]
    assert set(compare_page.table("The models")["What it is"]) == {
        describe_model("flow"),
        "Your own model: Mine in the file mine.py.",
    }
    assert not any("Your own" in describe_model(name) for name in BUILT_IN)
    statuses = compare_page.table("Plans")["How the search ended"]
    assert statuses == list(map(status_in_words, compared.experiment["status"]))


def test_the_compare_page_names_the_winner(compared, tmp_path):
    verdict = compared.verdicts[0] | {"winner": "flow", "reason": "flow wins."}
    assert "Winner flow " in page_of(replace(compared, verdicts=[verdict]), tmp_path).text


def test_the_stress_page_shows_each_warning_once_and_the_what_if(stress_page):
    assert stress_page.text.count("The plan can't be flown.") == 1
    assert "What if: costs × 1.5." in stress_page.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "chart", "bars", "label"),
    [
        ("demand", "Demand lost by market", 4, MARKUP),
        ("batch", "Profit against the base", 1, MARKUP),
        ("diff", "Where profit changed", 3, MARKUP),
        ("compare", "Profit against the best model", 2, "mine.py:Mine"),
        ("stress", "The gain in each test", 18, "With no recapture"),
    ],
    ids=["demand", "batch", "diff", "compare", "stress"],
)
def test_a_page_draws_and_fits_a_laptop(visit, request, name, chart, bars, label):
    with visit(request.getfixturevalue(f"{name}_page").path) as page:
        assert section(page, chart).locator(".point").count() == bars
        assert label in section(page, chart).text_content()
        assert page.locator("img").count() == 0
        overflow = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).length"
        assert page.locator("html, .scroll").evaluate_all(overflow) == 0
        assert page.locator("section").first.bounding_box()["y"] < page.viewport_size["height"] / 2
        assert "(EUR)" in page.locator("dl").inner_text()
        assert page.locator("th", has_text="(EUR)").count() > 0
