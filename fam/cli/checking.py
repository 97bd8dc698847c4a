"""Print the result of `fam check`: what was read, and whether it can be flown."""

from collections.abc import Mapping
from itertools import groupby
from typing import TYPE_CHECKING, Any

from fam.cli.summaries import show_summary
from fam.cli.terminal import print_table, say
from fam.errors import counted, listed

if TYPE_CHECKING:
    from fam.instance import Instance

_SALES_NOUNS = {"periods": "period", "bookings": "booking record", "loads": "load record"}
_DAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"


def show_check(instance: "Instance", summary: Mapping[str, Any]) -> None:
    """Print the columns that were read, an overview of the schedule, and the verdict."""
    _show_columns(instance)
    if summary["left_out"]:
        say("Left out:\n" + "".join(f"  {line}\n" for line in summary["left_out"]))
    names = {"legs": "leg", "fleets": "fleet", "itineraries": "itinerary"}
    sizes = (counted(summary[many], one, many) for many, one in names.items())
    say(f"{instance.name}: {', '.join(sizes)}")
    print_table(["", ""], _schedule_rows(instance, summary), labels=2)
    if "aircraft" in summary:
        say()
        show_summary(instance, summary)
    all_clear = (
        "The plan can be flown."
        if "feasible" in summary
        else "The input has no errors. It has no plan yet."
    )
    say("\n" + ("\n".join(summary["violations"]) or all_clear))
    if instance.account.lacks_demand:
        say("There are sales and no demand yet. Estimate it with fam calibrate.")


def _show_columns(instance: "Instance") -> None:
    """Print which header of each file was read as which column, and which were ignored."""
    for (file, table), group in groupby(instance.understood, lambda entry: entry[::2]):
        entries = [(header, column) for _, header, _, column in group]
        read = [
            header if header == column else f"{header} → {column}"
            for header, column in entries
            if column
        ]
        ignored = [header for header, column in entries if header and not column]
        say(f"{file} → {table}: {', '.join(read)}" if table else f"{file}: ignored")
        if ignored:
            say(f"  ignored: {', '.join(ignored)}")
    say()


def _schedule_rows(instance: "Instance", summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return an overview of the schedule, as rows of a label and a text."""
    facts, fewest = summary["schedule"], summary.get("fewest_aircraft")
    sales = summary.get("sales", {})
    period = f"a {facts['period']}, " + ("not repeated" if instance.settings.open else "repeated")
    if facts["period"] == "day" and len(set(facts["dates"])) > 1 and instance.settings.week:
        period += f", in the week of {instance.settings.week}"
    elif facts["dates"]:
        period += ": " + " to ".join(dict.fromkeys(facts["dates"]))
    caveat = " if any could fly any leg" if len(instance.fleets) > 1 else ""
    by_day = zip(_DAYS, facts["legs_by_day"] or (), strict=False)
    shortest, longest = (
        "{}:{:02} ({})".format(*divmod(facts[end]["minutes"], 60), facts[end]["leg"])
        for end in ("shortest", "longest")
    )
    lines = {
        "Period": period,
        "Days": ", ".join(f"{day} {count:,}" for day, count in by_day) or "every leg flies daily",
        "Airlines": listed([f"{name} {count:,}" for name, count in facts["airlines"].items()], 20),
        "Airports": f"{facts['airports']:,}",
        "Times": facts["times"],
        "Block hours": f"{facts['block_hours']:,.1f}; shortest {shortest}, longest {longest}",
        "Tails": f"{facts['tails']:,}" if facts["tails"] else "",
        "Sales": ", ".join(
            counted(n, _SALES_NOUNS[name])
            for name, n in sales.items()
            if n and name in _SALES_NOUNS
        ),
        "Fewest aircraft": "" if fewest is None else f"{fewest:,}{caveat}",
    }
    return [(f"  {label}", text) for label, text in lines.items() if text]
