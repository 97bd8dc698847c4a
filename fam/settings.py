"""Choices that belong to a problem but not to any table.

Each is a key in instance.toml and a keyword in Python. Most are flags on the command line too.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from datetime import date
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from fam.errors import InputError, brief


def _setting(default: Any, about: str, **limits: Any) -> Any:
    return field(default=default, metadata={"about": about, **limits})


@dataclass(frozen=True, kw_only=True)
class Settings:
    law: str = _setting(
        "normal", "Of demand: normal, gamma or lognormal.", choices=("normal", "gamma", "lognormal")
    )
    emsr: bool = _setting(False, "Set reservation levels by EMSR-b, in place of `protect`.")
    leg_recapture: float = _setting(
        0.0, "Leg models: the share of spill that is recaptured.", most=1
    )
    k_factor: float | None = _setting(None, "Leg models: the cv of every leg's demand.", most=10)

    full_load: float = _setting(
        0.99, "Calibration: the load factor from which a cabin is sold out.", least=0.5, most=1
    )
    ignore_demand: bool = _setting(False, "Calibration: don't take given demand as the prior.")

    open: bool = _setting(False, "The schedule doesn't repeat: aircraft start and end anywhere.")
    max_changes: int | None = _setting(None, "Legs that may differ from the current plan.")
    change_cost: float = _setting(0.0, "For each leg that differs from the current plan.")
    homogeneity_cost: float = _setting(0.0, "For each fleet beyond one on a flight number.")
    purity_cost: float = _setting(0.0, "For each fleet at each airport.")

    retime: int | None = _setting(None, "Minutes by which any leg may move either way.", most=360)
    retime_step: int = _setting(5, "Legs move by multiples of these minutes.", least=1, most=360)
    retime_cost: float = _setting(0.0, "For each minute by which a leg is moved.")
    ferry: bool = _setting(False, "Balance the schedule with empty flights.")
    keep_positions: bool = _setting(
        False, "With --open: aircraft start and end where the current plan has them."
    )

    demand: float = _setting(1.0, "What if: all demand times this.", least=0.001, most=1000)
    fares: float = _setting(1.0, "What if: all fares times this.", least=0.001, most=1000)
    costs: float = _setting(
        1.0, "What if: the cost of all flying times this.", least=0.001, most=1000
    )
    aircraft: tuple[str, ...] = _setting(
        (), "What if: a fleet's size, as A320=12, A320=+1 or A320=-2. Repeat it for others."
    )

    week: str | None = _setting(
        None, "Take the week that holds this date, as 2026-07-13.", shapes=True
    )
    day: str | None = _setting(None, "Take this one date, as a daily schedule.", shapes=True)
    airline: tuple[str, ...] = _setting(
        (), "Keep this airline. Repeat it for several that share a fleet.", shapes=True
    )
    times: str | None = _setting(
        None,
        "local, utc or one-clock, where the schedule doesn't say.",
        choices=("local", "utc", "one-clock"),
        shapes=True,
    )
    dates: str | None = _setting(
        None,
        "day-first or month-first, where the dates don't tell.",
        choices=("day-first", "month-first"),
        shapes=True,
    )
    through_flights: bool = _setting(
        False, "Join legs that continue under one flight number.", shapes=True
    )
    schedule_only: bool = _setting(False, "Don't warn that there is no demand.", shapes=True)

    min_connection: int = _setting(35, "Markets: minutes between two flights.", shapes=True)
    max_connection: int = _setting(240, "Markets: minutes.", most=1439, shapes=True)
    max_stops: int = _setting(2, "Markets: stops on an itinerary.", most=2, shapes=True)
    max_detour: float = _setting(2.0, "Markets: length over the shortest.", least=1, shapes=True)
    connection_penalty: float = _setting(
        2.0, "Markets: utility lost to a change of aircraft.", most=20, shapes=True
    )
    stop_penalty: float = _setting(
        1.0, "Markets: utility lost to a through stop.", most=20, shapes=True
    )
    hour_penalty: float = _setting(
        0.3, "Markets: utility lost to an hour of travel.", most=5, shapes=True
    )
    off_peak_penalty: float = _setting(
        0.1,
        "Markets: utility lost to an hour between departure and 08:00 or 17:00.",
        most=5,
        shapes=True,
    )
    recapture_choices: int = _setting(
        5, "Markets: rates out of each itinerary.", most=20, shapes=True
    )

    def changed(self, **changes: Any) -> "Settings":
        """None leaves a setting as it is. A week replaces a day, and a day a week."""
        refuse_unknown(changes)
        given = {n: _checked(n, value) for n, value in changes.items() if value is not None}
        if len(dated := given.keys() & {"week", "day"}) > 1:
            raise InputError("Give a week or a day, and not both.")
        return replace(replace(self, week=None, day=None) if dated else self, **given)

    @property
    def what_if(self) -> dict[str, Any]:
        """Those that make an instance differ from its files."""
        given = {name: getattr(self, name) for name in AS_IN_FILES}
        return {name: value for name, value in given.items() if value != AS_IN_FILES[name]}

    @property
    def what_if_in_words(self) -> str:
        """Empty if there is none."""
        changes = [
            f"{name} {' '.join(value)}" if name == "aircraft" else f"{name} × {value:g}"
            for name, value in self.what_if.items()
        ]
        return f"What if: {', '.join(changes)}." * bool(changes)


AS_IN_FILES: dict[str, Any] = {"demand": 1.0, "fares": 1.0, "costs": 1.0, "aircraft": ()}
FIELDS = {setting.name: setting for setting in fields(Settings)}
WHILE_READING = tuple(name for name, setting in FIELDS.items() if setting.metadata.get("shapes"))


def refuse_unknown(names: Iterable[str], keywords: Iterable[str] = ()) -> None:
    """A misspelt name may have been meant as one of a function's own `keywords`."""
    for name in (name for name in names if name not in FIELDS):
        close = get_close_matches(name, [*keywords, *FIELDS], 1)
        advice = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(FIELDS)}."
        raise InputError(f"There is no setting {name!r}. {advice}")


def kind_of(name: str) -> Any:
    declared = FIELDS[name].type
    return list[str] if get_origin(declared) is tuple else (get_args(declared) or (declared,))[0]


def _checked(name: str, value: Any) -> Any:
    kind, limits = kind_of(name), FIELDS[name].metadata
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
        wanted = f"a {'whole ' * (kind is int)}number from {least:g} to {most:g}"
    elif type(value) is kind and value in limits.get("choices", (value,)):
        return value
    else:
        wanted = "true or false" if kind is bool else " or ".join(limits.get("choices", ["text"]))
    raise InputError(f"The setting {name} must be {wanted}, not {brief(value)}.")


def _checked_airlines(value: Any) -> tuple[str, ...]:
    names = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"The setting airline must be a code or a list of them, not {value!r}.")
    return tuple(dict.fromkeys(name.strip().upper() for name in names))


def _checked_aircraft(value: Any) -> tuple[str, ...]:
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
    try:
        if 1900 < (day := date.fromisoformat(str(value))).year < 2200:
            return day
    except ValueError:
        pass
    raise InputError(f"The {name} must be a date like 2026-07-13, not {value!r}.")
