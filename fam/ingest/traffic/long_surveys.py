"""Sum a long file of tickets by market while reading it, as a quarter of DB1B has millions."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from fam.ingest.config import Config
from fam.ingest.headers.header import Header
from fam.ingest.headers.matching import find_header
from fam.ingest.headers.names import words
from fam.ingest.sheets.grid import Grid, UnreadableError
from fam.ingest.sheets.sources import Sheet, opened
from fam.ingest.vocabulary import WORDS
from fam.lazy import pd

_CHUNK_ROWS = 200_000
_PASSENGERS, _REVENUE, _ROW = "passengers", "revenue", "row"


def summed_by_market(sheet: Sheet, source: Path | bytes, config: Config) -> Sheet:
    """Return a sheet with one row for all rows that differ only in their passengers and fare.

    A file that isn't plain UTF-8 with commas and sound numbers is left to the usual reader, which
    can say what is wrong with it.
    """
    header = find_header(sheet.start, "markets", config.columns.get("markets", {}))
    is_plain = header.row == 0 and sheet.start.delimiter == "," and config.decimal != ","

    def load(max_rows: int) -> Grid:
        try:
            return _grid(header, pd.concat(_sums(sheet.file, source, header)))
        except UnreadableError:
            raise
        except ValueError:
            return sheet.load(max_rows)

    return replace(sheet, load=load) if is_plain and "demand" in header.places else sheet


def _keys(header: Header) -> list[int]:
    """Return the positions of the columns that tell rows apart."""
    figures = header.places["demand"][0], *header.places.get("fare", ())
    named = header.has("airline") or header.has("airline_name")
    # Unread columns of airlines are kept, so that they are reported.
    about = (p for p in header.unread if words(header.names[p]) & WORDS["about_airlines"])
    return sorted(header.taken().difference(figures).union(() if named else about))


def _sums(name: str, source: Path | bytes, header: Header) -> Iterator["pd.DataFrame"]:
    """Yield, for each chunk of rows, the passengers, revenue and first row of each market."""
    keys, count = _keys(header), header.places["demand"][0]
    figures = [count, *header.places.get("fare", ())]
    types = dict.fromkeys(keys, "str") | dict.fromkeys(figures, "float")
    with opened(name, source) as file:
        options: dict[str, Any] = {"header": None, "skiprows": 1, "usecols": list(types)}
        for chunk in pd.read_csv(
            file, dtype=types, na_filter=False, chunksize=_CHUNK_ROWS, **options
        ):
            if not (chunk[figures] >= 0).all(axis=None):
                raise ValueError("A figure is negative or missing.")
            chunk[_PASSENGERS], chunk[_ROW] = chunk[count], chunk.index + 2
            chunk[_REVENUE] = chunk[figures].prod(axis=1)
            yield _totals(chunk, keys)


def _totals(rows: "pd.DataFrame", keys: list[int]) -> "pd.DataFrame":
    groups = rows.groupby(keys, sort=False, as_index=False)
    return groups.agg({_PASSENGERS: "sum", _REVENUE: "sum", _ROW: "min"})


def _grid(header: Header, sums: "pd.DataFrame") -> Grid:
    """Return the sums under the file's header. The columns that aren't read are empty."""
    totals = _totals(sums, keys := _keys(header))
    columns = {place: totals[place].tolist() for place in keys}
    columns[header.places["demand"][0]] = totals[_PASSENGERS].tolist()
    for place in header.places.get("fare", ()):
        columns[place] = (totals[_REVENUE] / totals[_PASSENGERS]).fillna(0).tolist()
    cells = (columns.get(place, [""] * len(totals)) for place in range(len(header.names)))
    rows = [header.names, *zip(*cells, strict=True)]
    return Grid(rows, ",", numbers=[1, *totals[_ROW].tolist()])
