"""Give a command one flag for each of some settings."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fam.rules.framework.settings import RULE_SETTINGS, SETTING_FIELDS
from fam.settings import AS_IN_FILES, kind_of

DEMAND = "law", "emsr", "leg_recapture", "k_factor"
RULES = "open", *RULE_SETTINGS, *AS_IN_FILES

READING = "week", "day", "airline", "times", "dates"

Command = Callable[..., None]


def with_settings(*names: str) -> Callable[[Command], Command]:
    """The command takes them as **settings, with None for those not given, to pass to `read`."""

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        flags = (
            *map(_flag, (*names, *(name for name in READING if name not in (p.name for p in own)))),
            _parameter("config", Path, "Use it as instance.toml."),
        )
        command.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
        return command

    return decorate


def _flag(name: str) -> inspect.Parameter:
    return _parameter(name, kind_of(SETTING_FIELDS[name]), SETTING_FIELDS[name].metadata["about"])


def _parameter(name: str, kind: Any, about: str) -> inspect.Parameter:
    flag, panel = "--" + name.replace("_", "-"), "Settings (also in instance.toml)"
    value = "FLEET=N" if name == "aircraft" else "FACTOR" if name in AS_IN_FILES else None
    annotation = Annotated[
        kind | None, Option(flag, help=about, metavar=value, rich_help_panel=panel)
    ]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
