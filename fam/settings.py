"""Choices that belong to a problem but not to any table.

Each is a key in instance.toml and a keyword in Python. Most are flags on the command line too.
The planning rules declare their own settings, which `fam.rules.framework.settings` adds to these.
"""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import Field, dataclass, field, fields, replace
from datetime import date
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from fam.errors import InputError, brief
from fam.text import printable


def setting(default: Any, about: str, **limits: Any) -> Any:
    """Declare a setting. `about` is its help text, and `limits` may have these keys:

    least, most, choices: the values allowed. longest: the most characters of free text.
    while_reading: it changes how the files are read.
    """
    return field(default=default, metadata={"about": about, **limits})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings that no planning rule owns. Each field's help text says what it does."""

    title: str | None = setting(None, "The heading of the report and the workbook.", longest=200)
    currency: str | None = setting(
        None, "A label for money, such as EUR or $. Nothing is converted.", longest=20
    )

    law: str = setting(
        "normal", "Of demand: normal, gamma or lognormal.", choices=("normal", "gamma", "lognormal")
    )
    emsr: bool = setting(False, "Set reservation levels by EMSR-b, in place of `protect`.")
    leg_recapture: float = setting(
        0.0, "Leg models: the share of spill that is recaptured.", most=1
    )
    k_factor: float | None = setting(None, "Leg models: the cv of every leg's demand.", most=10)

    full_load: float = setting(
        0.99, "Calibration: the load factor from which a cabin is sold out.", least=0.5, most=1
    )
    ignore_demand: bool = setting(False, "Calibration: don't take given demand as the prior.")
    keep_recapture: bool = setting(False, "Calibration: don't estimate the strength of recapture.")
    dated: bool = setting(False, "Simulation: write the periods' sales by days before departure.")

    open: bool = setting(False, "The schedule doesn't repeat: aircraft start and end anywhere.")

    days_before: float | None = setting(
        None, "With bookings on hand: the days that are left until departure.", most=1000
    )

    demand: float = setting(1.0, "What if: all demand times this.", least=0.001, most=1000)
    fares: float = setting(1.0, "What if: all fares times this.", least=0.001, most=1000)
    costs: float = setting(
        1.0, "What if: the cost of all flying times this.", least=0.001, most=1000
    )
    recapture: float = setting(1.0, "What if: every recapture rate times this.", most=1000)
    aircraft: tuple[str, ...] = setting(
        (), "What if: a fleet's size, as A320=12, A320=+1 or A320=-2. Repeat it for others."
    )

    week: str | None = setting(
        None, "Take the week that holds this date, as 2026-07-13.", while_reading=True
    )
    day: str | None = setting(None, "Take this one date, as a daily schedule.", while_reading=True)
    airline: tuple[str, ...] = setting(
        (), "Keep this airline. Repeat it for several that share a fleet.", while_reading=True
    )
    times: str | None = setting(
        None,
        "local, utc or one-clock, where the schedule doesn't say.",
        choices=("local", "utc", "one-clock"),
        while_reading=True,
    )
    dates: str | None = setting(
        None,
        "day-first or month-first, where the dates don't tell.",
        choices=("day-first", "month-first"),
        while_reading=True,
    )
    through_flights: bool = setting(
        False, "Join legs that continue under one flight number.", while_reading=True
    )
    schedule_only: bool = setting(False, "Don't warn that there is no demand.", while_reading=True)
    revenue_only: bool = setting(
        False,
        "For a model of your own: the fleets need no aircraft, turn times or costs.",
        while_reading=True,
    )

    min_connection: int = setting(35, "Markets: minutes between two flights.", while_reading=True)
    max_connection: int = setting(240, "Markets: minutes.", most=1439, while_reading=True)
    max_stops: int = setting(2, "Markets: stops on an itinerary.", most=2, while_reading=True)
    max_detour: float = setting(
        2.0, "Markets: length over the shortest.", least=1, while_reading=True
    )
    connection_penalty: float = setting(
        2.0, "Markets: utility lost to a change of aircraft.", most=20, while_reading=True
    )
    stop_penalty: float = setting(
        1.0, "Markets: utility lost to a through stop.", most=20, while_reading=True
    )
    hour_penalty: float = setting(
        0.3, "Markets: utility lost to an hour of travel.", most=5, while_reading=True
    )
    off_peak_penalty: float = setting(
        0.1,
        "Markets: utility lost to an hour between departure and 08:00 or 17:00.",
        most=5,
        while_reading=True,
    )
    recapture_choices: int = setting(
        5, "Markets: rates out of each itinerary.", most=20, while_reading=True
    )

    def changed(self, **changes: Any) -> "Settings":
        """Return these settings with some checked changes. None leaves a setting as it is.

        A week replaces a day, and a day replaces a week.
        """
        known = {each.name: each for each in fields(self)}
        refuse_unknown(changes, known)
        given = {n: _checked(known[n], value) for n, value in changes.items() if value is not None}
        if len(dated := given.keys() & {"week", "day"}) > 1:
            raise InputError("Give a week or a day, and not both.")
        return replace(replace(self, week=None, day=None) if dated else self, **given)

    @property
    def what_if(self) -> dict[str, Any]:
        """The what-if settings that are in use, which make the instance differ from its files."""
        given = {name: getattr(self, name) for name in AS_IN_FILES}
        return {name: value for name, value in given.items() if value != AS_IN_FILES[name]}

    @property
    def what_if_in_words(self) -> str:
        """The what-if settings as a sentence, or "" if none is in use."""
        changes = [
            f"{name} {' '.join(value)}" if name == "aircraft" else f"{name} × {value:g}"
            for name, value in self.what_if.items()
        ]
        return f"What if: {', '.join(changes)}." if changes else ""


AS_IN_FILES: dict[str, Any] = {
    **dict.fromkeys(("demand", "fares", "costs", "recapture"), 1.0),
    "aircraft": (),
}
"""The what-if settings, with the values that change nothing."""
LABELS = "title", "currency"
"""The settings that change no figure."""
WHILE_READING = tuple(each.name for each in fields(Settings) if each.metadata.get("while_reading"))
"""The settings that affect how files are read, and so can't be changed afterwards."""


def refuse_unknown(
    names: Iterable[str], known: Collection[str], keywords: Iterable[str] = ()
) -> None:
    """Raise if a name is no known setting. It may be a misspelling of a function's `keywords`."""
    for name in (name for name in names if name not in known):
        close = get_close_matches(name, [*keywords, *known], 1)
        advice = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."
        raise InputError(f"There is no setting {name!r}. {advice}")


def kind_of(declared: Field[Any]) -> Any:
    """Return the type of a setting's values, without None."""
    kind = declared.type
    return list[str] if get_origin(kind) is tuple else (get_args(kind) or (kind,))[0]


def _checked(declared: Field[Any], value: Any) -> Any:
    """Return the value as the setting stores it, or raise InputError."""
    name, kind, limits = declared.name, kind_of(declared), declared.metadata
    if name == "aircraft":
        return _checked_aircraft(value)
    value = value.item() if hasattr(value, "item") and getattr(value, "size", 1) == 1 else value
    if name in ("week", "day"):
        return checked_date(value, name).isoformat()
    if name == "airline":
        return _checked_airlines(value)
    if kind in (int, float):
        least, most = limits.get("least", 0), limits.get("most", 1e12)
        if type(value) in (int, kind) and least <= value <= most and math.isfinite(value):
            return kind(value)
        wanted = f"a {'whole number' if kind is int else 'number'} from {least:g} to {most:g}"
    elif "longest" in limits:
        if isinstance(value, str) and len(text := " ".join(value.split())) <= limits["longest"]:
            return printable(text).encode(errors="replace").decode() or None
        wanted = f"text of at most {limits['longest']} characters"
    elif type(value) is kind and value in limits.get("choices", (value,)):
        return value
    else:
        wanted = "true or false" if kind is bool else " or ".join(limits.get("choices", ["text"]))
    raise InputError(f"The setting {name} must be {wanted}, not {brief(value)}.")


def _checked_airlines(value: Any) -> tuple[str, ...]:
    """Return one airline code or several as a tuple of distinct upper-case codes."""
    names = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"The setting airline must be a code or a list of them, not {value!r}.")
    return tuple(dict.fromkeys(name.strip().upper() for name in names))


def _checked_aircraft(value: Any) -> tuple[str, ...]:
    """Return changes of fleet size, given as text or as a mapping, in the form ("A320=+1",)."""
    if hasattr(value, "items"):
        value = [f"{fleet}={count}" for fleet, count in value.items()]
    changes = []
    for change in value if isinstance(value, list | tuple) else [value]:
        if not (match := re.fullmatch(r"\s*(.*\S)\s*=\s*([+-]?[0-9]{1,6})\s*", str(change))):
            raise InputError(
                f"The setting aircraft must be like A320=12, A320=+1 or A320=-2, not {change!r}."
            )
        changes.append("=".join(match.groups()))
    return tuple(changes)


def checked_date(value: object, name: str = "week") -> date:
    """Return the value as a date, or raise an InputError that calls it `name`."""
    try:
        if 1900 < (day := date.fromisoformat(str(value))).year < 2200:
            return day
    except ValueError:
        pass
    raise InputError(f"The {name} must be a date like 2026-07-13, not {value!r}.")
