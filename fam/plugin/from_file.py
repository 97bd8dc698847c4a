"""Read a user's model from an MPS or LP file, and write its solution for other solvers."""

import codecs
import gzip
import zlib
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from fam.arrays import Floats
from fam.errors import InputError, listed
from fam.instance import Instance
from fam.model.names import WITH_REVENUE
from fam.plugin.column_names import columns_by_pair
from fam.plugin.matrix.editing import implied_maximum, row_lengths
from fam.plugin.user_model import Expressions, UserModel
from fam.solver.checks import refuse_unsolvable
from fam.solver.files import SUFFIXES, parse_program
from fam.solver.program import Program, dot

SOLUTION_FILES = "solution.sol", "solution.mst"
_MAX_BYTES = 1_000_000_000


@dataclass(frozen=True, eq=False)
class FileVariables:
    """What it takes to state a solution in the file's own terms."""

    names: list[str]
    objective: Floats
    """By column, with the file's sign."""
    encoding: str

    def solution_files(self, x: Floats) -> dict[str, bytes]:
        """Return a solution in MIPLIB's format, and as a MIP start in CPLEX's."""
        values = {name: f"{value + 0.0:.17g}" for name, value in zip(self.names, x, strict=False)}
        plain = [f"=obj= {dot(self.objective, x):.17g}", *map(" ".join, values.items())]
        marked_up = [
            '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>',
            '<CPLEXSolution version="1.2">',
            ' <header problemName="fleet assignment" solutionName="fam"/>',
            " <variables>",
            *(f'  <variable name={quoteattr(n)} value="{value}"/>' for n, value in values.items()),
            " </variables>",
            "</CPLEXSolution>",
        ]
        texts = ("".join(f"{line}\n" for line in lines) for lines in (plain, marked_up))
        return dict(
            zip(SOLUTION_FILES, map(str.encode, texts, (self.encoding, "utf-8")), strict=True)
        )


def read_file(path: Path, pattern: object, instance: Instance) -> tuple[UserModel, FileVariables]:
    """Read the model, and find its assignment variables by the pattern of their names."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: a model's name must end in .mps or .lp, and may have .gz too.")
    text, encoding = _decode(_content(path))
    if WITH_REVENUE in text.partition("\n")[0]:
        raise InputError(
            f"{path} was exported with revenue in its objective, which would be counted twice. "
            "Export it with --no-revenue."
        )
    program, columns, rows, maximises = parse_program(text, suffix, path.name)
    if not columns:
        raise InputError(f"{path} has no variables.")
    column_names = [*columns, "constant"]
    refuse_unsolvable(program, column_names.__getitem__, rows.__getitem__)
    fleets = len(instance.fleets)
    entries = [
        (leg * fleets + fleet, column, 1.0)
        for (leg, fleet), found in columns_by_pair(pattern, columns, instance).items()
        for column in found
    ]
    assign = Expressions.of(entries, np.zeros(len(instance.legs) * fleets), len(program.cost))
    _refuse_left_out(program, assign, instance, path)
    user = UserModel(program, assign, column_names.__getitem__, rows.__getitem__)
    return user, FileVariables(columns, -program.cost if maximises else program.cost, encoding)


def _refuse_left_out(program: Program, assign: Expressions, instance: Instance, path: Path) -> None:
    """Name a leg whose fleet seems to have been fixed, and so is no variable in the file.

    Its cover row then holds its other variables at 0, and it would be taken for a dropped leg.
    """
    fleets = len(instance.fleets)
    has_variable = (row_lengths(assign.terms) > 0).reshape(-1, fleets)
    terms = assign.sums_of(fleets).terms
    is_held_at_zero = (terms @ program.upper > 0) & (implied_maximum(program, terms) < 0.5)
    if len(legs := np.flatnonzero(is_held_at_zero & ~has_variable.all(axis=1))):
        absent = [instance.fleets.ids[n] for n in np.flatnonzero(~has_variable[legs[0]])]
        raise InputError(
            f"{path.name}: a constraint keeps every variable of leg {instance.legs.ids[legs[0]]} "
            f"at 0, and it has none for {listed(absent)}. Pyomo leaves a fixed variable "
            "out of the file, so give it a lower bound of 1 in place of fixing it. If the leg "
            "isn't to be flown, give its variables an upper bound of 0."
        )


def _content(path: Path) -> bytes:
    try:
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
            content: bytes = file.read(_MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} can't be read: {reason}.") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"{path} holds more than 1 GB, which is the limit.")
    return content


def _decode(content: bytes) -> tuple[str, str]:
    """Return the text with plain line ends, and the encoding in which a solver reads its names."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text, encoding = content.decode("utf-16" if is_wide else "utf-8-sig"), "utf-8"
    except UnicodeDecodeError:
        text, encoding = content.decode("latin-1"), "latin-1"
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding
