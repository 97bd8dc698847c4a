"""Arguments that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from fam.errors import InputError

InstancePath = Annotated[
    Path, Argument(help="A folder of tables, or a workbook.", show_default=False)
]
PlanFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="A table leg,fleet. By default, the legs' fleet column."),
]
OracleName = Annotated[
    str,
    Option(
        metavar="NAME",
        help="flow, refined, leg, leg-gamma, leg-lognormal, leg-logit, mix, or FILE.py:NAME.",
    ),
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the results in this folder.")]
Seed = Annotated[int, Option(metavar="N", min=0, help="For the random choices.")]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="For the whole command. By default, stop when gains end."),
]
Iterations = Annotated[
    int | None, Option(metavar="N", min=0, help="The most iterations of the loop, in each stage.")
]
Threads = Annotated[int | None, Option(metavar="N", min=1, help="Default: all cores.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Workbook = Annotated[bool, Option("--workbook", help="With --out, write results.xlsx too.")]


def split(text: str, kind: Callable[[str], Any]) -> list[Any]:
    """Split a list at its commas, and convert each item."""
    try:
        return [kind(item.strip()) for item in text.split(",") if item.strip()]
    except ValueError:
        example = "1,3" if kind is int else "0.8,1.2"
        raise InputError(f"{text!r} is not a list of numbers. Write one like {example}.") from None
