"""Name and format the columns that the tables in the report of `fam solve` have in common."""

from typing import Any

import pandas as pd

from fam.instance import DAY, Instance
from fam.report.page import MONEY, Section, table_section
from fam.results.solution import SolutionFigures

AnySolution = SolutionFigures[Any]

WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
_FIRST_COLUMNS = ["swap", "leg", "flight", "route", "day", "scheduled", "departure", "arrival"]
_MONEY_WORDS = {"profit", "revenue", "cost", "contribution", "gain", "value"}


def plan_table(title: str, note: str, frame: pd.DataFrame, **options: Any) -> Section | None:
    """Return a section with the table, or None if it has no rows. Formats follow from names."""
    forms = {name: _format(name, by_leg="leg" in frame) for name in frame.columns}
    return table_section(title, note, frame, forms, **options) if len(frame) else None


def _format(column: str, by_leg: bool) -> str:
    words = set(column.split("_"))
    if words & _MONEY_WORDS:
        return MONEY
    if column.endswith(("load_factor", "weight")):
        return "1%"
    return "1" if "hours" in words or (by_leg and words & {"passengers", "spill"}) else "0"


def as_flights(instance: Instance, frame: pd.DataFrame) -> pd.DataFrame:
    """Put the columns that identify a flight first, and drop those that add nothing."""
    routes = [f"{a} → {b}" for a, b in zip(frame["origin"], frame["destination"], strict=True)]
    days = pd.Series([WEEKDAYS[day - 1] for day in frame["day"]], frame.index, dtype=object)
    frame = frame.assign(route=routes, day=days).drop(columns=["origin", "destination"])
    if "flight" in frame and frame["flight"].equals(frame["leg"]):
        frame = frame.drop(columns="flight")
    if instance.period == DAY:
        frame = frame.drop(columns="day")
    return frame.filter([*_FIRST_COLUMNS, *frame.columns.difference(_FIRST_COLUMNS, sort=False)])


def as_current_and_new(frame: pd.DataFrame) -> pd.DataFrame:
    """Rename each column x that has a column current_x beside it to new_x."""
    return frame.rename(columns={c: f"new_{c}" for c in frame.columns if f"current_{c}" in frame})


def local_time(instance: Instance, day: int, time: str) -> str:
    """Return a time, with its weekday if the schedule is weekly."""
    return time if instance.period == DAY else f"{WEEKDAYS[day - 1]} {time}"


def money(instance: Instance, amount: float, form: str = "z,.0f") -> str:
    """Return an amount for a sentence, with the currency if the user named one."""
    return f"{amount:{form}} {instance.settings.currency or ''}".rstrip()
