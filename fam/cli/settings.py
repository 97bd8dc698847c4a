"""Add the flags for settings, and --debug, to a command's signature."""

from collections.abc import Callable, Sequence
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fam.settings import AS_IN_FILES, kind_of

_OF_EVERY_RULE = "(the settings of every planning rule)"  # expanded once the rules are imported
DEMAND = "law", "emsr", "leg_recapture", "k_factor"
RULES = "open", "days_before", _OF_EVERY_RULE, *AS_IN_FILES
_READING = "week", "day", "airline", "times", "dates"  # for every command that has settings
_Debug = Annotated[bool, Option("--debug", help="Show the traceback of an error.")]


def signature_of(command: Callable[..., None], settings: Sequence[str]) -> Signature:
    """Return the signature that Typer is given: a flag for each setting replaces **settings."""
    own = signature(command).parameters
    parameters = [each for each in own.values() if each.kind is not each.VAR_KEYWORD]
    parameters.append(Parameter("debug", Parameter.KEYWORD_ONLY, default=False, annotation=_Debug))
    if settings:
        from fam.rules.framework.settings import RULE_SETTINGS, SETTING_FIELDS

        for entry in (*settings, *_READING):
            for name in RULE_SETTINGS if entry == _OF_EVERY_RULE else [entry]:
                if name in own:  # the command has a flag of its own for it
                    continue
                declared = SETTING_FIELDS[name]
                parameters.append(_flag(name, kind_of(declared), declared.metadata["about"]))
        parameters.append(_flag("config", Path, "Use it as instance.toml."))
    return Signature(parameters)


def _flag(name: str, kind: Any, about: str) -> Parameter:
    """Return the parameter for one setting. Its value is None when the flag isn't given."""
    flag, panel = "--" + name.replace("_", "-"), "Settings (also in instance.toml)"
    metavar = "FLEET=N" if name == "aircraft" else "FACTOR" if name in AS_IN_FILES else None
    metavar = " " if kind is bool else metavar  # or it would seem to take a value
    option = Option(flag, help=about, metavar=metavar, rich_help_panel=panel)
    annotation = Annotated[kind | None, option]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
