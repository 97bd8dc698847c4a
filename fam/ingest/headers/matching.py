"""Find a sheet's header row, and match its names to a table's columns."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from fam.columns.cabins import compartment
from fam.columns.types import DAYS_IN, Number
from fam.ingest.cells.clocks import look_like_times
from fam.ingest.cells.plain import UNCOMPUTED, is_blank, text
from fam.ingest.cells.typed import Cell
from fam.ingest.headers.cell_tests import cells_fit, has_ambiguous_headers
from fam.ingest.headers.groups import match_groups
from fam.ingest.headers.header import Header
from fam.ingest.headers.names import is_unit, split_header
from fam.ingest.sheets.grid import Grid
from fam.ingest.sheets.sources import CONFIG
from fam.ingest.vocabulary import WORDS, column_names
from fam.tables.schema import BY_CABIN, column_of, columns_of
from fam.text import squeeze

_ROWS_SEARCHED = 40  # the header must be among this many first non-blank rows
_ROWS_SAMPLED = 200  # rows that are looked at to confirm what a header means
_MAX_COLUMNS_SEARCHED = 2000


class Candidate(NamedTuple):
    """A position in the header that may hold a column. The most certain one sorts first."""

    hidden: bool
    group: int
    """The index of its group of names in the vocabulary."""
    in_utc: bool
    units_removed: int
    """How many units had to be removed from the header before it matched."""
    place: int
    guess: bool


def find_header(grid: Grid, table: str, mapping: Mapping[str, Any]) -> Header:
    """Find the header row of a sheet, and match it to the columns of a table.

    Titles may stand above it, so it is taken to be the first row that names the most columns. A row
    of units below it is merged into its names. `mapping` is the table's section of instance.toml.
    """
    filled = (n for n, row in enumerate(grid.rows) if any(cell != "" for cell in row))
    headers = [
        _match(Header(n, _names_in_row(grid, n, table)), table, mapping)
        for n in islice(filled, _ROWS_SEARCHED)
    ]
    best = max(headers, key=_score, default=Header(0, []))
    header = Header(best.row, best.names, hidden=grid.hidden_columns)
    below = _texts(grid.rows[best.row + 1]) if best.row + 1 < len(grid.rows) else []
    if any(below) and all(map(is_unit, filter(None, below))):
        pairs = zip_longest(header.names, below, fillvalue="")
        header.names = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
        header.row += 1
    rows = grid.rows[header.row + 1 :]
    sample = rows[:: len(rows) // _ROWS_SAMPLED + 1]
    sample = [row for row in sample if len(set(row) - {""}) > 1] or sample  # without notes
    header.cells = [
        [c.strip() if isinstance(c, str) else c for row in sample for c in row[place : place + 1]]
        for place in range(len(header.names))
    ]
    return _match(header, table, mapping)


def _score(header: Header) -> tuple[int, int, int]:
    """Rank a possible header row by the columns found in it, or by its width if there are none.

    In a tie, a row of weekdays beats the "Days" that is merged above it.
    """
    width = 0 if header.places else len(header.names)
    return len(header.places), len(header.places.get("days", ())), width


def has_required_columns(grid: Grid, table: str) -> bool:
    """Return whether a sheet has all the columns that a table requires."""
    return not find_header(grid, table, {}).missing


def _texts(row: Sequence[Cell]) -> list[str]:
    return [
        text(cell).strip().replace(UNCOMPUTED, "(a formula)")
        for cell in row[:_MAX_COLUMNS_SEARCHED]
    ]


def _names_in_row(grid: Grid, row: int, table: str) -> list[str]:
    """Return the names in a row, joined with those above them where that gives a known header.

    A header may take two rows, such as Departure above Airport and Time, or UTC above STD and STA.
    """
    names = _texts(grid.rows[row])
    above = _texts(grid.rows[row - 1]) if row else []
    if len(set(above) - {""}) < 2 and not any(map(is_unit, above)):
        return names
    stacked, group = [], ""
    for name, upper in zip_longest(names, above, fillvalue=""):
        group = upper or group
        joined = f"{name} ({group.strip('()[]')})" if is_unit(group) else f"{group} {name}"
        is_word = len(name) > 1 or (name and is_unit(name))  # S under Day must not become Days
        is_known = is_word and group not in ("", name) and any(_meanings_of(joined, table))
        is_cabin = compartment(name) and any(m[0] in BY_CABIN for m in _meanings_of(group, table))
        stacked.append(joined if is_known or is_cabin else name or upper)
    return stacked


@cache
def _meanings_by_name(table: str) -> dict[str, list[tuple[str, int, bool]]]:
    """Return, for each known name, its possible meanings as (column, group, is a guess)."""
    meanings = defaultdict(list)
    for column in columns_of(table):
        for group, (names, guess) in enumerate(column_names(table, column)):
            for name in names:
                meanings[name].append((column, group, guess))
    return dict(meanings)


def _match(header: Header, table: str, mapping: Mapping[str, Any]) -> Header:
    """Match a header's names to columns: by instance.toml, then in groups, then one by one."""
    header.schema = dict(columns_of(table))
    _apply_mapping(header, mapping)
    # Ignore the bounds that calibration writes beside demand. Alone, they may be two cabins.
    if "demand" in header.names:
        header.ignored.update(p for p in header.unread if header.names[p] in WORDS["our_columns"])
    match_groups(header, table)
    candidates = _candidates(header, table)
    for lenient in (False, True):
        for column, among in candidates.items():
            if not header.has(column):
                _choose(header, column, list(_plausible(header, table, column, among, lenient)))
    if table == "legs":
        _prefer_scheduled_times(header, candidates, mapping)
        _use_row_numbers_as_ids(header)
    given = (*header.places, *header.constants)
    header.schema |= {name: kind for name in given if (kind := column_of(table, name))}
    return header


def _meanings_of(name: str, table: str) -> Iterator[tuple[str, int, bool, int]]:
    """Yield a header's possible meanings as (column, group, is a guess, units removed).

    A period is removed only for columns that are per period: Seats per week doesn't mean seats.
    """
    stems, units, *_ = split_header(name)
    for units_removed, stem in enumerate(stems):
        for column, group, guess in _meanings_by_name(table).get(stem, ()):
            kind = columns_of(table)[column].kind
            periodic = isinstance(kind, Number) and kind.per_period
            if periodic or not units_removed or not DAYS_IN.keys() & units:
                yield column, group, guess, units_removed


def _candidates(header: Header, table: str) -> dict[str, list[Candidate]]:
    """Return, for each column, the positions that may hold it, with the most certain first."""
    candidates: dict[str, list[Candidate]] = {column: [] for column in header.schema}
    # A header that is part of the legs' ids can still be read as a column of its own.
    for place in {*header.unread, *header.places.get("leg", ())} - header.ignored:
        for column, group, guess, units_removed in _meanings_of(header.names[place], table):
            rank = place in header.hidden, group, "utc" in header.units(place), units_removed
            candidates[column].append(Candidate(*rank, place, guess))
    return {column: sorted(among) for column, among in candidates.items() if among}


def _plausible(
    header: Header, table: str, column: str, candidates: list[Candidate], lenient: bool
) -> Iterator[Candidate]:
    """Yield the candidates that are still free, and whose cells confirm an ambiguous name.

    If `lenient`, a usual name is accepted whatever its cells are, so that their faults get
    reported.
    """
    taken = header.taken(but="leg")
    for candidate in candidates:
        if candidate.place in taken:
            continue
        if candidate.guess or (not lenient and has_ambiguous_headers(table, column)):
            cells = _distinct_values(header.cells[candidate.place]) if header.cells else ()
            if not cells_fit(table, column, cells):
                continue
        yield candidate


def _distinct_values(cells: Collection[Cell]) -> set[Cell]:
    return {cell for cell in cells if not is_blank(cell)}


def _choose(header: Header, column: str, candidates: list[Candidate]) -> None:
    """Assign the best candidate to a column, and record a problem if another is as good."""
    if not candidates:
        return
    best, *equals = (each.place for each in candidates if each[:4] == candidates[0][:4])
    header.places[column] = [best]
    if candidates[0].guess:
        header.guessed.add(column)
    # A header that is merged across two columns gives the same cells twice.
    rivals = [p for p in equals if header.cells and header.cells[p] != header.cells[best]]
    rivals = [place for place in rivals if _distinct_values(header.cells[place])]
    if rivals:
        names = " and ".join(repr(header.names[place]) for place in (best, *rivals[:3]))
        header.problems[column] = f"this column is repeated, as {names}. Remove one, or"
    else:
        header.ignored.update(equals)


def _prefer_scheduled_times(
    header: Header, candidates: Mapping[str, list[Candidate]], mapping: Collection[str]
) -> None:
    """Drop an actual time that would be paired with a scheduled one.

    In a sheet with CRSDepTime, DepTime and ArrTime, DepTime is the actual departure. So ArrTime is
    an actual time too, and isn't used.
    """
    ends = "departure", "arrival"
    if not header.cells or any(end in mapping or end not in header.places for end in ends):
        return

    def time_kind(place: int) -> set[str]:
        return {"scheduled", "actual"}.intersection(header.units(place))

    for end, other in (ends, ends[::-1]):
        other_kind = time_kind(header.places[other][0])
        alike = (c.place for c in candidates.get(end, ()) if time_kind(c.place) == other_kind)
        has_times = any(look_like_times(_distinct_values(header.cells[place])) for place in alike)
        if has_times and "scheduled" in time_kind(header.places[end][0]) - other_kind:
            del header.places[other]
            return


def _use_row_numbers_as_ids(header: Header) -> None:
    """Use a column such as # for the legs' ids, if there are no ids or flight numbers."""
    if not (header.has("leg") or header.has("flight")):
        numbered = (p for p in header.unread if squeeze(header.names[p]) in WORDS["row_numbers"])
        if places := list(islice(numbered, 1)):
            header.places["leg"] = places


def _apply_mapping(header: Header, mapping: Mapping[str, Any]) -> None:
    """Apply a table's section of instance.toml: named headers, constants and ignored headers."""
    known = [" ".join(name.casefold().split()) for name in header.names]
    for column, source in mapping.items():
        if not isinstance(source, str | list):
            value = source["value"] if isinstance(source, dict) else source
            header.constants[column] = float(value) if type(value) is float else str(value)
            continue
        sources = [source] if isinstance(source, str) else source
        wanted = [" ".join(str(name).casefold().split()) for name in sources]
        if column == "ignore":
            header.ignored.update(place for place, name in enumerate(known) if name in wanted)
        elif all(name in known for name in wanted):
            header.places[column] = [known.index(name) for name in wanted]
        else:
            header.problems[column] = (
                f"{CONFIG} looks for it under {source!r}, which isn't in the header. Instead,"
            )
