"""Give a command one flag for each of some settings."""

import inspect
from collections.abc import Callable
from typing import Annotated

from typer import Option

from fam.settings import FIELDS, kind_of

DEMAND = "law", "emsr", "leg_recapture", "k_factor"
RULES = "open", "max_changes", "change_cost", "homogeneity_cost", "purity_cost"

Command = Callable[..., None]


def with_settings(*names: str) -> Callable[[Command], Command]:
    """The command takes them as **settings, with None for those not given."""

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        command.__signature__ = inspect.Signature([*own, *map(_flag, names)])  # type: ignore[attr-defined]
        return command

    return decorate


def _flag(name: str) -> inspect.Parameter:
    flag, about = "--" + name.replace("_", "-"), FIELDS[name].metadata["about"]
    option = Option(flag, help=about, rich_help_panel="Settings (also in instance.toml)")
    annotation = Annotated[kind_of(name) | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
