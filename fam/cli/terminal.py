"""Results go to standard output; progress and warnings to standard error."""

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
from fam.text import printable

_UNWRAPPED = 10_000  # columns, for output that goes to a file


class _Progress:
    """Standard error, whose reader may go away while the work goes on."""

    def __getattr__(self, name: str) -> Any:
        return getattr(getattr(sys.stderr, "rich_proxied_file", sys.stderr), name)

    def write(self, text: str) -> None:
        with suppress(OSError):
            self.__getattr__("write")(text)

    def flush(self) -> None:
        with suppress(OSError):
            self.__getattr__("flush")()


_errors = Console(file=cast(IO[str], _Progress()))


def note(message: str, style: str = "") -> None:
    _errors.print(Text(printable(message), style), soft_wrap=True)


def say(message: str = "") -> None:
    print(printable(message))


def print_json(summary: Mapping[str, Any], out: Path | None = None) -> None:
    """The same as the summary that was written to `out`."""
    sys.stdout.write(json_text({**summary, "files": digests_in(out)} if out else summary))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """The first `labels` columns are set left, and the figures after them right."""
    columns = [
        Column(Text(printable(name)), justify="left" if n < labels else "right", overflow="fold")
        for n, name in enumerate(header)
    ]
    table = Table(*columns, box=None, pad_edge=False, show_header=any(header))
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else _UNWRAPPED).print(table)


def print_records(
    records: Iterable[Mapping[Any, Any]], columns: Mapping[str, str | tuple[str, str]]
) -> None:
    """Each field has a format, empty for text, or a label and a format."""
    shown = [
        (key, key.replace("_", " ").capitalize(), how) if isinstance(how, str) else (key, *how)
        for key, how in columns.items()
    ]
    rows = [[figure(r[key], form) if form else r[key] for key, _, form in shown] for r in records]
    print_table([label for _, label, _ in shown], rows)


def figure(value: float | None, form: str = ",.2f") -> str:
    return "-" if value is None or math.isnan(value) else format(value, form)


@contextmanager
def working(activity: str) -> Iterator[Callable[[str], None]]:
    """A spinner with the time spent, and a function that prints lines above it."""
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn(activity), TimeElapsedColumn()
    quiet = not _errors.is_terminal
    with Progress(*columns, console=_errors, transient=True, disable=quiet) as progress:
        progress.add_task(activity)
        yield note


@contextmanager
def counting(activity: str, total: int, steps: bool = True) -> Iterator[Callable[[float], None]]:
    """A progress bar, and a function that is told each step, or else all that is done."""
    from rich.progress import Progress

    with Progress(console=_errors, transient=True, disable=not _errors.is_terminal) as progress:
        task = progress.add_task(activity, total=total)
        yield (
            lambda done: (
                progress.advance(task, done) if steps else progress.update(task, completed=done)
            )
        )
