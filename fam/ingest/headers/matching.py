"""Find a sheet's header row, and which of its columns is which."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from fam.columns.types import DAYS_IN, Number
from fam.ingest.cells.clocks import look_like_times
from fam.ingest.cells.plain import UNCOMPUTED, Cell, is_blank, text
from fam.ingest.headers.cell_tests import cells_fit, has_ambiguous_headers
from fam.ingest.headers.groups import match_groups
from fam.ingest.headers.header import Header
from fam.ingest.headers.names import is_unit, split_header
from fam.ingest.sheets.grid import Grid
from fam.ingest.sheets.sources import CONFIG
from fam.ingest.vocabulary import WORDS, column_names
from fam.tables.cabins import compartment
from fam.tables.schema import BY_CABIN, column_of, columns_of
from fam.text import squeeze

_ROWS_SEARCHED, _ROWS_SAMPLED, _WIDEST = 40, 200, 2000


class Claim(NamedTuple):
    """A header that may mean a column. The surest claim sorts first."""

    hidden: bool
    group: int
    in_utc: bool
    shortened: int
    place: int
    guess: bool


def find_header(grid: Grid, table: str, mapping: Mapping[str, Any]) -> Header:
    """Titles may stand above it, so it is the first row that names most columns."""
    filled = (n for n, row in enumerate(grid.rows) if any(cell != "" for cell in row))
    headers = [
        _match(Header(n, _names(grid, n, table)), table, mapping)
        for n in islice(filled, _ROWS_SEARCHED)
    ]
    best = max(
        headers or [Header(0, [])],
        key=lambda h: (len(h.places), _weekday_columns(h), len(h.places) == 0 and len(h.names)),
    )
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


def _weekday_columns(header: Header) -> int:
    """They beat the "Days" that is merged over them."""
    return len(header.places.get("days", ()))


def has_required_columns(grid: Grid, table: str) -> bool:
    return not find_header(grid, table, {}).missing


def _texts(row: Sequence[Cell]) -> list[str]:
    return [text(cell).strip().replace(UNCOMPUTED, "(a formula)") for cell in row[:_WIDEST]]


def _names(grid: Grid, row: int, table: str) -> list[str]:
    """A header may take two rows, as Departure over Airport and Time, or UTC over STD and STA."""
    names, above = _texts(grid.rows[row]), _texts(grid.rows[row - 1]) if row else []
    if len(set(above) - {""}) < 2 and not any(map(is_unit, above)):
        return names
    stacked, group = [], ""
    for name, upper in zip_longest(names, above, fillvalue=""):
        group = upper or group
        joined = f"{name} ({group.strip('()[]')})" if is_unit(group) else f"{group} {name}"
        is_word = len(name) > 1 or (name and is_unit(name))  # S under Day is no plural
        says_more = is_word and group not in ("", name) and any(_meanings_of(joined, table))
        of_cabin = compartment(name) and any(m[0] in BY_CABIN for m in _meanings_of(group, table))
        stacked.append(joined if says_more or of_cabin else name or upper)
    return stacked


@cache
def _meanings(table: str) -> dict[str, list[tuple[str, int, bool]]]:
    """Name → the columns that it may mean, each with its group and whether that is a guess."""
    meanings = defaultdict(list)
    for column in columns_of(table):
        for group, (names, guess) in enumerate(column_names(table, column)):
            for name in names:
                meanings[name].append((column, group, guess))
    return dict(meanings)


def _match(header: Header, table: str, mapping: Mapping[str, Any]) -> Header:
    header.schema = dict(columns_of(table))
    _apply_mapping(header, mapping)
    if "demand" in header.names:  # without it, they may be the demands of two cabins
        header.ignored.update(p for p in header.unread if header.names[p] in WORDS["our_columns"])
    match_groups(header, table)
    claims = _claims(header, table)
    for lenient in (False, True):
        for column, among in claims.items():
            if not header.has(column):
                _choose(header, column, list(_credible(header, table, column, among, lenient)))
    if table == "legs":
        _prefer_scheduled_times(header, claims, mapping)
        _name_by_row_number(header)
    given = (*header.places, *header.constants)
    header.schema |= {name: kind for name in given if (kind := column_of(table, name))}
    return header


def _meanings_of(name: str, table: str) -> Iterator[tuple[str, int, bool, int]]:
    """Also gives how many units were cut off. Seats per week are no seats."""
    stems, units, *_ = split_header(name)
    for shortened, stem in enumerate(stems):
        for column, group, guess in _meanings(table).get(stem, ()):
            kind = columns_of(table)[column].kind
            periodic = isinstance(kind, Number) and kind.per_period
            if periodic or not shortened or not DAYS_IN.keys() & units:
                yield column, group, guess, shortened


def _claims(header: Header, table: str) -> dict[str, list[Claim]]:
    claims: dict[str, list[Claim]] = {column: [] for column in header.schema}
    # A column that helps to name the legs keeps its own meaning too.
    for place in {*header.unread, *header.places.get("leg", ())} - header.ignored:
        for column, group, guess, shortened in _meanings_of(header.names[place], table):
            rank = place in header.hidden, group, "utc" in header.units(place), shortened
            claims[column].append(Claim(*rank, place, guess))
    return {column: sorted(among) for column, among in claims.items() if among}


def _credible(
    header: Header, table: str, column: str, claims: list[Claim], lenient: bool
) -> Iterator[Claim]:
    """Leniently, a usual name is taken whatever its cells, so that their faults are shown."""
    taken = header.taken(but="leg")
    for claim in (claim for claim in claims if claim.place not in taken):
        if claim.guess or (not lenient and has_ambiguous_headers(table, column)):
            cells = _distinct(header.cells[claim.place]) if header.cells else ()
            if cells_fit(table, column, cells):
                yield claim
        else:
            yield claim


def _distinct(cells: Collection[Cell]) -> set[Cell]:
    return {cell for cell in cells if not is_blank(cell)}


def _choose(header: Header, column: str, claims: list[Claim]) -> None:
    if not claims:
        return
    best, *equals = (claim.place for claim in claims if claim[:4] == claims[0][:4])
    header.places[column] = [best]
    if claims[0].guess:
        header.guessed.add(column)
    # A header that is merged across two columns gives the same cells twice.
    rivals = [p for p in equals if header.cells and header.cells[p] != header.cells[best]]
    if rivals := [place for place in rivals if _distinct(header.cells[place])]:
        names = " and ".join(repr(header.names[place]) for place in (best, *rivals[:3]))
        header.problems[column] = f"this column is repeated, as {names}. Remove one, or"
    else:
        header.ignored.update(equals)


def _prefer_scheduled_times(
    header: Header, claims: Mapping[str, list[Claim]], mapping: Collection[str]
) -> None:
    """Beside CRSDepTime and DepTime, a lone ArrTime is an actual time too, and isn't used."""
    ends = "departure", "arrival"
    if not header.cells or any(end in mapping or end not in header.places for end in ends):
        return

    def sort(place: int) -> set[str]:
        return {"scheduled", "actual"}.intersection(header.units(place))

    for end, other in (ends, ends[::-1]):
        lone = sort(header.places[other][0])
        passed_over = (claim.place for claim in claims.get(end, ()) if sort(claim.place) == lone)
        timed = any(look_like_times(_distinct(header.cells[place])) for place in passed_over)
        if timed and "scheduled" in sort(header.places[end][0]) - lone:
            del header.places[other]
            return


def _name_by_row_number(header: Header) -> None:
    if not (header.has("leg") or header.has("flight")):
        numbered = (p for p in header.unread if squeeze(header.names[p]) in WORDS["row_numbers"])
        if places := list(islice(numbered, 1)):
            header.places["leg"] = places


def _apply_mapping(header: Header, mapping: Mapping[str, Any]) -> None:
    known = [" ".join(name.casefold().split()) for name in header.names]
    for column, source in mapping.items():
        if not isinstance(source, str | list):
            value = source["value"] if isinstance(source, dict) else source
            header.constants[column] = float(value) if type(value) is float else str(value)
            continue
        wanted = [
            " ".join(str(name).casefold().split())
            for name in ([source] if isinstance(source, str) else source)
        ]
        if column == "ignore":
            header.ignored.update(place for place, name in enumerate(known) if name in wanted)
        elif all(name in known for name in wanted):
            header.places[column] = [known.index(name) for name in wanted]
        else:
            header.problems[column] = (
                f"{CONFIG} looks for it under {source!r}, which isn't in the header. Instead,"
            )
