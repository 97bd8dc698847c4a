"""Read and write programs as MPS and LP files, with HiGHS."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from fam.errors import InputError, SolverError, listed
from fam.solver.highs import load
from fam.solver.program import Program
from fam.warning_log import warn

SUFFIXES = ".mps", ".lp"

# Gurobi writes names like fly[a,b] in LP files. HiGHS takes a bracket for a quadratic term.
_BRACKETED_NAME = re.compile(r"(?<![\w.])[^\W\d][\w.]*(?:\[[^\s\]]*\][\w.]*)+")
_STAND_IN = re.compile(r"bracketed_name_(\d+)")
_ROWS_SECTION = re.compile(r"^ROWS\s*$(.*?)^COLUMNS", re.MULTILINE | re.DOTALL | re.IGNORECASE)
_FREE_ROW = re.compile(r"^\s*N\s+(\S+)", re.MULTILINE)
_EMPTY_SECTION = re.compile(r"^(bin|gen|semi)\n(?! )", re.MULTILINE)
_PULP_MAXIMISES = "*SENSE:Maximize"  # PuLP states the sense only in this comment
_LOSES_DATA = "not defined", "same name"  # warnings after which HiGHS has another model
_LINEAR_ONLY = (
    "The file must hold a linear model with one objective. Write indicator, SOS, general and "
    "quadratic constraints as linear ones."
)


class NamedProgram(NamedTuple):
    program: Program
    """It minimises. A constant in the objective is the cost of a last column, fixed at 1."""
    columns: list[str]
    """The names in the file, so without that last column."""
    rows: list[str]
    maximises: bool = False
    """Whether the file's objective is the negative of the program's."""


def parse_program(text: str, suffix: str, label: str) -> NamedProgram:
    """Parse the text of an MPS or LP file. `label` is its name in messages."""
    originals: dict[str, int] = {}
    if suffix == ".lp":
        text = _BRACKETED_NAME.sub(
            lambda name: f"bracketed_name_{originals.setdefault(name[0], len(originals))}", text
        )
    elif (rows := _ROWS_SECTION.search(text)) and len(free := _FREE_ROW.findall(rows[1])) > 1:
        # HiGHS would take the first, and drop the others without a word.
        raise InputError(f"{label} has several objectives: {listed(free)}. Keep one N row.")
    by_number = list(originals)

    def as_written(name: str) -> str:
        return _STAND_IN.sub(lambda number: by_number[int(number[1])], name) if originals else name

    highs, is_read, messages = _read(text, suffix)
    messages = [as_written(line).replace(f"model{suffix}", label) for line in messages]
    if faults := [line for line in messages if not is_read or any(m in line for m in _LOSES_DATA)]:
        advice = f"\n{_LINEAR_ONLY}" if not is_read else ""
        advice += " If it does, write it as MPS." if advice and suffix == ".lp" else ""
        raise InputError(f"{label} can't be read. HiGHS says: {faults[0]}{advice}")
    for line in messages[:3]:
        warn(f"{label}: {line}")
    if highs.getModel().hessian_.dim_:
        raise InputError(f"{label} has a quadratic objective. The model must be linear.")
    lp = highs.getLp()
    columns, row_names = (list(map(as_written, names)) for names in (lp.col_names_, lp.row_names_))
    maximises = lp.sense_ == highspy.ObjSense.kMaximize or text.startswith(_PULP_MAXIMISES)
    return NamedProgram(_program_of(lp, maximises, columns, label), columns, row_names, maximises)


def _read(text: str, suffix: str) -> tuple[highspy.Highs, bool, list[str]]:
    """Have HiGHS read the text. Returns whether it could, and its warnings and errors."""
    highs, messages = highspy.Highs(), list[str]()
    highs.setOptionValue("log_to_console", False)
    highs.cbLogging.subscribe(lambda event: messages.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, f"model{suffix}")).write_bytes(text.encode())
        is_read = highs.readModel(str(file)) != highspy.HighsStatus.kError
    kinds = (message.replace(str(file), file.name).partition(":") for message in messages)
    found = [rest.strip() for kind, _, rest in kinds if kind in ("ERROR", "WARNING")]
    return highs, is_read, found or ([] if is_read else ["it isn't in that format."])


def _program_of(lp: Any, maximises: bool, columns: list[str], label: str) -> Program:
    kinds, known = list(lp.integrality_), highspy.HighsVarType
    if odd := [n for n, k in enumerate(kinds) if k in (known.kSemiContinuous, known.kSemiInteger)]:
        names = listed([columns[n] for n in odd])
        raise InputError(f"{label}: {names} is semi-continuous. Write that with a binary variable.")
    sign, matrix = -1 if maximises else 1, lp.a_matrix_
    entries = np.array(matrix.value_, dtype=float), np.array(matrix.index_, int), matrix.start_
    program = Program(
        sign * np.array(lp.col_cost_),
        sparse.csc_array(entries, (lp.num_row_, lp.num_col_)),
        *(np.array(lp.row_lower_), np.array(lp.row_upper_)),
        *(np.array(lp.col_lower_), np.array(lp.col_upper_)),
        np.array([kind != known.kContinuous for kind in kinds] or [0] * lp.num_col_, bool),
    )
    return program.with_constant(sign * lp.offset_)


def program_text(
    program: Program, columns: Sequence[str], rows: Sequence[str], suffix: str, comment: str
) -> bytes:
    """Return an MPS or LP file of the program, with these names and a first line of comment."""
    highs = load(program, {})
    for column, name in enumerate(columns):
        highs.passColName(column, name)
    for row, name in enumerate(rows):
        highs.passRowName(row, name)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"fleet_assignment{suffix}")
        if highs.writeModel(str(file)) == highspy.HighsStatus.kError:
            raise SolverError("HiGHS couldn't write the model.")
        text = file.read_text("ascii")
    if suffix == ".mps":
        return f"* {comment}\n{text}".encode()
    # cbc takes HiGHS's short headings for variables, and then solves only the relaxation.
    text = _EMPTY_SECTION.sub("", text)
    text = text.replace("\nbin\n", "\nbinaries\n").replace("\ngen\n", "\ngenerals\n")
    return f"\\ {comment}\n{text}".encode()
