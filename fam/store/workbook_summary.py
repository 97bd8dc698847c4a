"""Choose what a workbook's summary sheet says, for each kind of result."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from fam.store.summary_text import difference_heading, what_if_notes
from fam.store.workbook_formats import FINE_SHARE, SHARE, WHOLE
from fam.text import as_label

if TYPE_CHECKING:
    import pandas as pd

Summary = Mapping[str, Any]
Tables = Mapping[str, "pd.DataFrame"]
MONEY = "money"


class Figure(NamedTuple):
    """A row of the summary sheet. Its format is MONEY or a number format."""

    label: str
    value: float | str | None
    number_format: str = WHOLE
    note: str = ""


class Overview(NamedTuple):
    """What the summary sheet says above its list of sheets."""

    title: str
    sentences: Sequence[str] = ()
    currency: str | None = None
    figures: Sequence[Figure] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()


def overview_of(summary: Summary, tables: Tables) -> Overview:
    """Return the overview of a result, whose kind is told by the keys of its summary."""
    settings = summary.get("settings", {})
    heading, sentences, figures = _by_kind(summary, tables)
    title, currency = settings.get("title"), settings.get("currency", summary.get("currency"))
    units = [
        Figure("Currency", currency or "Not given"),
        Figure("Period", summary.get("period"), note="Every figure is for one such period."),
    ]
    return Overview(
        title or heading,
        [heading, *sentences] if title else sentences,
        currency,
        [figure for figure in (*units, *figures) if _is_known(figure.value)],
        summary.get("warnings", ()),
        summary.get("caveats") or what_if_notes(summary),
    )


def _is_known(value: float | str | None) -> bool:
    return isinstance(value, str) or (value is not None and math.isfinite(value))


def _by_kind(summary: Summary, tables: Tables) -> tuple[str, list[str], Iterable[Figure]]:
    """Return a result's heading, the sentences that follow it, and its figures."""
    name = summary.get("instance", "the instance")
    if "tests" in summary:
        return f"Stress test of a plan for {name}", [summary["verdict"]], _stress(summary)
    if "candidates" in summary:
        return f"Candidates for {name}", [], _batch(summary)
    if "input_changes" in summary:
        return difference_heading(summary), [], _difference(summary)
    if "verdicts" in summary:
        return _comparison(summary, tables["experiment"])
    if "iterations" in summary:
        return f"Fleet plan for {name}", [], [*_gain(summary), *_plan(summary)]
    how = "Simulation" if "samples" in summary else "Value"
    return f"{how} of a plan for {name}", [], _plan(summary)


def _gain(summary: Summary) -> Iterator[Figure]:
    if "gain" not in summary:
        return
    yield Figure("Gain over the current plan", summary["gain"], MONEY)
    yield from _range(summary)
    if gains := summary["scenario_gains"]:
        for label, end in (("worst", min), ("best", max)):
            scenario = end(gains, key=gains.get)
            yield Figure(f"Gain in the {label} scenario", gains[scenario], MONEY, scenario)
    elif summary["gain_low"] is None:
        advice = "fam stress tests the gain under other demand."
        yield Figure("Range of the gain over demand", "Not known", note=advice)
    less = {"half the": summary["gain_half_recapture"], "no": summary["gain_no_recapture"]}
    if set(less.values()) != {summary["gain"]}:  # they are the gain itself if there is no recapture
        yield from (Figure(f"Gain with {how} recapture", gain, MONEY) for how, gain in less.items())
    assumed = "With the recapture that a 50% market share would give."
    yield Figure("Gain with recapture", summary["gain_assumed_recapture"], MONEY, assumed)
    yield Figure("Swaps", summary["swap_count"], note="Groups of legs that must change together.")


def _range(gain: Summary) -> Iterator[Figure]:
    note = "Of the 90% interval that follows from the estimate of demand."
    for end in ("low", "high"):
        yield Figure(f"Gain, {end} end of its range", gain[f"gain_{end}"], MONEY, note)


def _plan(summary: Summary) -> Iterator[Figure]:
    yield Figure("Legs with another fleet", summary["changes"], note="Against the current plan.")
    yield Figure("Legs retimed", summary["moved"] or None)
    yield Figure("Legs not flown", summary.get("dropped") or None)
    yield Figure("Ferry flights", summary["ferries"] or None)
    yield Figure("Profit", summary["profit"], MONEY)
    margin = "Half the width of the 95% interval of the simulated profit."
    yield Figure("Margin of error of the profit", summary.get("profit_margin"), MONEY, margin)
    broken = "" if summary.get("current_feasible", True) else "That plan can't be flown."
    yield Figure("Profit of the current plan", summary.get("current_profit"), MONEY, broken)
    yield Figure("Revenue", summary["revenue"], MONEY)
    yield Figure("Cost", summary["cost"], MONEY)
    if len(summary["costs"]) > 1:
        yield from (Figure(f"Cost: {k}", cost, MONEY) for k, cost in summary["costs"].items())
    once = "Counted once. By leg, route and fleet, they count on every leg."
    yield Figure("Passengers", summary["passengers"], note=once)
    yield Figure("Load factor", summary["load_factor"], SHARE)
    yield Figure("Aircraft used", sum(summary["aircraft"].values()) or None)
    yield Figure("The plan can be flown", "Yes" if summary["feasible"] else "No")
    yield Figure("Samples simulated", summary.get("samples"))


def _stress(summary: Summary) -> Iterator[Figure]:
    tests = summary["tests"]
    worst = min(tests, key=lambda test: test["gain"])
    yield Figure("Gain", summary["gain"], MONEY, "Under the instance's own assumptions.")
    for test in (test for test in tests if test["assumption"] == "estimate"):
        yield from _range(test)
    yield Figure(
        "Smallest gain in any test", worst["gain"], MONEY, f"That is {worst['condition']}."
    )
    note = "The gain is 0 at this share of the assumed recapture."
    yield Figure("Break-even recapture", summary["break_even_recapture"], SHARE, note)
    yield Figure("Profit of the plan", tests[0]["profit"], MONEY)
    yield Figure("Profit of the plan it is compared with", tests[0]["against_profit"], MONEY)


def _batch(summary: Summary) -> Iterator[Figure]:
    rows = summary["candidates"]
    verdicts = [row.get("verdict") for row in rows]
    if rows and (best := rows[0]).get("verdict"):
        note = f"{best['name']}, whose verdict is: {best['verdict']}."
        yield Figure("Best candidate's change in profit", best["profit_change"], MONEY, note)
    yield Figure("Profit of the base", summary["base"]["profit"], MONEY)
    note = "Of a search of the whole network. Each candidate has its own too."
    yield Figure("Search noise", summary["noise"], MONEY, note)
    yield Figure("Candidates", len(rows))
    yield Figure("Better than the base", verdicts.count("better"))
    yield Figure("No clear difference", verdicts.count("within noise") + verdicts.count("same"))
    yield Figure("Worse than the base", verdicts.count("worse"))
    yield Figure("With no plan", verdicts.count(None))


def _difference(summary: Summary) -> Iterator[Figure]:
    before, after = summary["before"], summary["after"]
    yield Figure("Change in profit", summary["profit_change"], MONEY)
    yield Figure("Profit before", before["profit"], MONEY, before["name"])
    yield Figure("Profit after", after["profit"], MONEY, after["name"])
    for key, form in (("revenue", MONEY), ("cost", MONEY), ("passengers", WHOLE)):
        if None not in (before[key], after[key]):
            yield Figure(f"Change in {key}", after[key] - before[key], form)
    yield Figure("Legs with another fleet", summary["legs_refleeted"])
    counts = {
        "Legs retimed": "legs_retimed",
        "Legs no longer flown": "legs_dropped",
        "Legs flown again": "legs_restored",
        "Legs added to the schedule": "legs_added",
        "Legs removed from the schedule": "legs_removed",
    }
    yield from (Figure(label, summary[key] or None) for label, key in counts.items())
    if summary["ferries_before"] or summary["ferries_after"]:
        yield from (Figure(as_label(k), summary[k]) for k in ("ferries_before", "ferries_after"))
    if None not in (before["inputs"], after["inputs"]):
        yield Figure("Inputs and settings that differ", len(summary["input_changes"]))


def _comparison(summary: Summary, runs: "pd.DataFrame") -> tuple[str, list[str], list[Figure]]:
    """`runs` is the table experiment, with a row for each case, seed and model."""
    verdicts, sentences, figures = summary["verdicts"], [], []
    if verdicts:
        figures.append(Figure("Winner", summary["winner"] or "No clear winner"))
        profits = runs.groupby("oracle")["profit"].mean().sort_values(ascending=False)
        figures += [Figure(f"Simulated profit of {k}'s plan", x, MONEY) for k, x in profits.items()]
    for verdict in verdicts:
        case = f"On {verdict['instance']}, with demand × {verdict['demand_factor']:g}: "
        sentences.append((case if len(verdicts) > 1 else "") + verdict["reason"])
    errors = runs.groupby("oracle", sort=False)["revenue_error"].mean()
    note = "As a share of the simulator's revenue, on the same plan for all models."
    figures += [Figure(f"Error in revenue of {k}", x, FINE_SHARE, note) for k, x in errors.items()]
    sentences += ["Figures are means over all runs."] if len(runs) > len(errors) else []
    return f"Revenue models on {', '.join(runs['instance'].unique())}", sentences, figures
