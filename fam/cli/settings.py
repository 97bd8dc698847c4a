"""Give a command one flag for each of some settings."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fam.settings import AS_IN_FILES, kind_of

OF_EVERY_RULE = "(the settings of every planning rule)"
DEMAND = "law", "emsr", "leg_recapture", "k_factor"
RULES = "open", OF_EVERY_RULE, *AS_IN_FILES
READING = "week", "day", "airline", "times", "dates"
Command = Callable[..., None]
_SETTINGS_OF: dict[Command, tuple[str, ...]] = {}


def with_settings(*names: str) -> Callable[[Command], Command]:
    """Mark a command as taking these settings in its **settings, with None for those not given."""

    def mark(command: Command) -> Command:
        _SETTINGS_OF[command] = names
        return command

    return mark


def signature_of(command: Command, with_flags: bool) -> inspect.Signature:
    """Return the signature from which Typer makes the command: **settings becomes their flags."""
    own = inspect.signature(command).parameters
    parameters = [each for each in own.values() if each.kind is not each.VAR_KEYWORD]
    if with_flags and command in _SETTINGS_OF:
        from fam.rules.framework.settings import RULE_SETTINGS, SETTING_FIELDS

        for entry in (*_SETTINGS_OF[command], *(name for name in READING if name not in own)):
            for name in RULE_SETTINGS if entry == OF_EVERY_RULE else [entry]:
                declared = SETTING_FIELDS[name]
                parameters.append(_flag(name, kind_of(declared), declared.metadata["about"]))
        parameters.append(_flag("config", Path, "Use it as instance.toml."))
    return inspect.Signature(parameters)


def _flag(name: str, kind: Any, about: str) -> inspect.Parameter:
    flag, panel = "--" + name.replace("_", "-"), "Settings (also in instance.toml)"
    value = "FLEET=N" if name == "aircraft" else "FACTOR" if name in AS_IN_FILES else None
    annotation = Annotated[
        kind | None, Option(flag, help=about, metavar=value, rich_help_panel=panel)
    ]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
