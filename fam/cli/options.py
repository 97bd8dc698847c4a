"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
