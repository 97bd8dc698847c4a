"""Print results to standard output, and progress and warnings to standard error."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, cast

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from fam.store.encoding import json_text
from fam.store.run_files import digests_in
from fam.text import as_label, printable

_UNWRAPPED_WIDTH = 10_000  # columns, for output that goes to a file


class _TolerantStderr:
    """Standard error that ignores failed writes, as its reader may go away during the work."""

    def __getattr__(self, name: str) -> Any:
        return getattr(getattr(sys.stderr, "rich_proxied_file", sys.stderr), name)

    def write(self, text: str) -> None:
        with suppress(OSError):
            self.__getattr__("write")(text)

    def flush(self) -> None:
        with suppress(OSError):
            self.__getattr__("flush")()


_stderr = Console(file=cast(IO[str], _TolerantStderr()))


def note(message: str, style: str = "") -> None:
    """Print a message to standard error."""
    _stderr.print(Text(printable(message), style), soft_wrap=True)


def say(message: str = "") -> None:
    """Print a line to standard output."""
    print(printable(message))


def print_json(summary: Mapping[str, Any], out: Path | None = None) -> None:
    """Print a summary as JSON. With `out`, it lists the files too, as summary.json there does."""
    sys.stdout.write(json_text({**summary, "files": digests_in(out)} if out else summary))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """Print a table, with the first `labels` columns aligned left and the others right."""
    columns = [
        Column(Text(printable(name)), justify="left" if n < labels else "right", overflow="fold")
        for n, name in enumerate(header)
    ]
    table = Table(*columns, box=None, pad_edge=False, show_header=any(header))
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else _UNWRAPPED_WIDTH).print(table)


def print_records(
    records: Iterable[Mapping[Any, Any]], columns: Mapping[str, str | tuple[str, str]]
) -> None:
    """Print records as a table.

    `columns` maps each field to its format (empty for text), or to a label and a format.
    """
    shown = [
        (key, as_label(key), how) if isinstance(how, str) else (key, *how)
        for key, how in columns.items()
    ]
    rows = [[figure(r[key], form) if form else r[key] for key, _, form in shown] for r in records]
    print_table([label for _, label, _ in shown], rows)


def figure(value: float | None, form: str = ",.2f") -> str:
    """Format a number, or return a dash if it is missing."""
    return "-" if value is None or math.isnan(value) else format(value, form)


@contextmanager
def working(activity: str) -> Iterator[Callable[[str], None]]:
    """Show a spinner and the elapsed time, and yield the function that changes their text."""
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    quiet = not _stderr.is_terminal
    with Progress(*columns, console=_stderr, transient=True, disable=quiet) as progress:
        task = progress.add_task(activity)
        yield lambda text: progress.update(task, description=text)


@contextmanager
def counting(
    activity: str, total: int, cumulative: bool = False
) -> Iterator[Callable[[float], None]]:
    """Show a progress bar, and yield the function that moves it.

    That function takes the size of each step or, if `cumulative`, the total done so far.
    """
    from rich.progress import Progress

    with Progress(console=_stderr, transient=True, disable=not _stderr.is_terminal) as progress:
        task = progress.add_task(activity, total=total)
        if cumulative:
            yield lambda done: progress.update(task, completed=done)
        else:
            yield lambda step: progress.advance(task, step)
