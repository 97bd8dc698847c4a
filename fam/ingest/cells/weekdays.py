"""Parse days of operation. Days are numbered from 1 for Monday to 7 for Sunday."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from fam.columns.words import FLAGS
from fam.ingest.cells.plain import (
    CellError,
    Parser,
    integer_text,
    is_blank,
    mostly,
    parses,
    text,
    unaccented,
)
from fam.ingest.cells.typed import Cell, typed_value
from fam.ingest.vocabulary import DAY_GROUPS, WEEKDAY_LETTERS, WEEKDAYS_IN, WORDS
from fam.text import squeeze

NAMES = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
LANGUAGES = NAMES, *WEEKDAYS_IN.values()
EVERY_DAY = frozenset(range(1, 8))
FROM_MONDAY = (1, 2, 3, 4, 5, 6, 7)
FROM_SUNDAY = (7, 1, 2, 3, 4, 5, 6)

_ORDERS = FROM_MONDAY, FROM_SUNDAY
_GAP_MARKS = ".-_ 0*·–"  # what stands for a day with no flight in a pattern such as 1.3.5..
_ENGLISH_LETTERS = set("mtwrfsdx")  # with D for daily and X for except
_DASHED = re.compile(r"(\d|[^\W\d]+)( ?[-–] ?(\d|[^\W\d]+))+")
_PADDED = re.compile(r"^[._*·-]|([._*·-])\1")
_EXCEPT = re.compile(r"(?:daily|dly|d)?[ ,]*(?:except|excl?\.?|ex\.?|not|x)[ :]*(?=[1-7a-z])(.+)")
_NAME = "|".join(name[:n] for n in range(9, 1, -1) for name in NAMES if n <= len(name))
_TOKEN = re.compile(rf"(?:{_NAME})(?:(?<=day)s|(?<=wed)s\b)?|[1-7mwfr]|(?: to | thru | ?[-–] ?)")


class Weekdays(NamedTuple):
    """The days of the week that a cell names."""

    days: frozenset[int]
    lone: bool = False
    """Whether it is written as a single day, such as 3 or Wed, and not as a pattern."""
    numbered: bool = False
    """Whether that single day is written as a digit."""


def weekdays_parser(cells: Collection[Cell], units: Collection[str] = ()) -> Parser:
    """Return the parser for a column of days of operation.

    The column as a whole shows its language, whether patterns start on Sunday, and whether 1 means
    yes or Monday.
    """
    if "from nought" in units and any(re.search(r"\d", text(cell)) for cell in cells):
        raise CellError("numbers the days from 0. Write their names, or count from 1 for Monday.")
    if "from Sunday" in units:
        return partial(_from_sunday, _english_parser(cells, (FROM_SUNDAY,)))
    parse = _english_parser(cells)
    if all(parses(parse, cell) for cell in cells):
        return parse
    # The languages that fit must agree: "Di" is Tuesday in German, but Sunday in French.
    readings = list(_readings_in_other_languages(cells))
    if readings and all(reading == readings[0] for reading in readings):
        return readings[0].__getitem__
    return parse


def _readings_in_other_languages(cells: Collection[Cell]) -> Iterator[dict[Cell, Weekdays]]:
    """Yield the cells' days in each language that fits them all."""
    for language, names in WEEKDAYS_IN.items():
        expanded = _expand_letters(cells, WEEKDAY_LETTERS.get(language, ""), names)
        english = {cell: _in_english(expanded.get(cell, cell), names) for cell in cells}
        other = _english_parser(english.values())
        if all(parses(other, cell) for cell in english.values()):
            yield {cell: other(english[cell]) for cell in cells}


def _refuse_two_first_days(cells: Collection[Cell], parse: Parser) -> None:
    """Refuse initials that fit an English week from Sunday, and also another one from Monday."""
    written = (text(cell).lower() for cell in cells)
    if not any(_by_initials(w, FROM_SUNDAY) and not _by_initials(w, FROM_MONDAY) for w in written):
        return
    for reading in _readings_in_other_languages(cells):
        if any(parses(parse, c) and found.days != parse(c).days for c, found in reading.items()):
            raise CellError(
                'may start its week on Sunday or on Monday. For Sunday, add "(SMTWTFS)" to its '
                "header. For Monday, write digits, as in 1.3.5.."
            )


def strict_weekdays_parser(cells: Collection[Cell], units: Collection[str] = ()) -> Parser:
    """Return a parser like `weekdays_parser` that also refuses ambiguous dashes and initials.

    In a column that has Mon-Wed-Fri, Tue-Thu may be two days or three. Mon-Fri, Mon-Sat and Mon-Sun
    are always ranges.
    """
    parse = weekdays_parser(cells, units)
    if "from Sunday" not in units:
        _refuse_two_first_days(cells, parse)
    dashed = {c: parse(c).days for c in cells if _DASHED.fullmatch(text(c)) and parses(parse, c)}
    named = {cell: len(re.split("[-–]", text(cell))) for cell in dashed}
    lists = sorted(text(cell) for cell, days in dashed.items() if named[cell] == len(days) > 2)

    def parse_strictly(cell: Cell) -> Weekdays:
        days = dashed.get(cell, ())
        is_working_week = len(days) > 4 and max(days) == len(days)
        if len(days) > 2 and named[cell] == 2 and not is_working_week:
            raise CellError(
                f"{text(cell)!r} may be a range or two days, as {lists[0]!r} lists days with "
                f"dashes. Write {format_days(days)}, or the two with a comma."
            )
        found: Weekdays = parse(cell)
        return found

    return parse_strictly if lists else parse


def _expand_letters(cells: Collection[Cell], letters: str, names: Sequence[str]) -> dict[Cell, str]:
    """Return day names for the cells that hold only a language's day letters, such as L-X-V.

    The result is empty if the letters could be English, or are otherwise ambiguous.
    """
    written = {cell: integer_text(cell).lower() for cell in cells}
    lettered = {c: w for c, w in written.items() if re.fullmatch(rf"[{letters}\W_]+", w)}
    patterns = set(lettered.values())
    shown = set("".join(patterns))
    if shown.isdisjoint(set(letters) - _ENGLISH_LETTERS):
        return {}
    may_be_daily = "d" in patterns and "s" not in patterns
    if may_be_daily or (letters[1] in shown and letters[2] not in shown):
        return {}
    placed = (zip(w, letters, strict=True) for w in patterns if _is_pattern_of_letters(w))
    if any(mark.isalpha() and mark != letter for pairs in placed for mark, letter in pairs):
        return {}
    name = {ord(letter): f" {day} " for letter, day in zip(letters, names, strict=True)}
    return {  # in a pattern of seven characters, dashes are gaps and not ranges
        cell: " ".join((re.sub(r"[\W_]", " ", w) if len(w) == 7 else w).translate(name).split())
        for cell, w in lettered.items()
    }


def _from_sunday(parse: Parser, cell: Cell) -> Weekdays:
    """Parse a cell in a column that counts from Sunday. That affects digits, but not names."""
    found: Weekdays = parse(cell)
    if not re.search(r"\d|^[ynx\W_]{7}$", text(cell), re.IGNORECASE):
        return found
    return found._replace(days=frozenset(FROM_SUNDAY[day - 1] for day in found.days))


def _in_english(cell: Cell, names: Sequence[str]) -> str:
    """Translate a cell's day names or initials from the language of `names` into English."""
    written = integer_text(cell).lower().replace("-feira", "")
    marks = list(zip(written, names, NAMES, strict=False))
    if len(written) == 7 and all(mark in (name[0], *_GAP_MARKS) for mark, name, _ in marks):
        return "".join(mark if mark in _GAP_MARKS else english[0] for mark, _, english in marks)

    def translate(word: re.Match[str]) -> str:
        days = [NAMES[n] for n, name in enumerate(names) if name.startswith(unaccented(word[0]))]
        if len(word[0]) > 1 and len(days) == 1:
            return days[0]
        return "to" if word[0] in WORDS["to"] else "and" if word[0] in WORDS["and"] else word[0]

    return re.sub(r"[^\W\d]+", translate, written)


def _english_parser(cells: Collection[Cell], orders: Sequence[Sequence[int]] = _ORDERS) -> Parser:
    """Return the parser for English cells, with the first order of days that fits them all."""
    written = [integer_text(cell).lower() for cell in cells]
    is_binary = all(re.fullmatch("[01]{1,7}", cell) for cell in written)
    flags = is_binary and any(len(cell) > 2 for cell in written)
    lettered = [cell for cell in written if any(_by_initials(cell, o) for o in orders)]
    order = next((o for o in orders if all(_by_initials(c, o) for c in lettered)), orders[0])
    return partial(parse_weekdays, order=order, flags=flags)


def parse_weekdays(cell: Cell, order: Sequence[int] = FROM_MONDAY, flags: bool = False) -> Weekdays:
    """Parse days in English, such as Wed, Mon-Fri, 1.3.5.., MTWTF-- or daily except Sat.

    `order` is the order of the days in a pattern of initials. With `flags`, each digit is a yes or
    a no, as in 1010100.
    """
    written = integer_text(cell).lower()
    if flags:  # a spreadsheet drops the leading zeros
        written = written.zfill(7)
    if lone := weekday(written):
        return Weekdays(frozenset([lone]), lone=True, numbered=written.isdigit())
    days = _by_initials(written, order) or _by_position(written)
    if not days and not _is_pattern_of_letters(written):
        days = _by_list(written)
    if not days and (excepted := _EXCEPT.fullmatch(written)):
        not_flown = _by_list(excepted[1])
        days = EVERY_DAY - not_flown if not_flown else frozenset()
    if not days:
        raise CellError(
            f"{text(cell)!r} are not days of the week. Write them like Mon, Mon-Fri, or 1.3.5.. "
            "with 1 for Monday."
        )
    return Weekdays(days)


def weekday(written: str) -> int | None:
    """Return the number of the day that a digit or a lower-case English name means, if any."""
    if re.fullmatch("0?[1-7]", written):
        return int(written)
    name = written.removesuffix(".")
    return next((n for n in FROM_MONDAY if len(name) > 1 and NAMES[n - 1].startswith(name)), None)


def is_short_for(mark: str, day: int, names: Sequence[str]) -> bool:
    """Return whether `mark` is a day's number, or the start of its name in `names`."""
    return mark == str(day) or (mark != "" and names[day - 1].startswith(unaccented(mark)))


def named_in_any_language(mark: str) -> bool:
    """Return whether `mark` is the number of a day, or the start of its name in any language."""
    return any(is_short_for(mark, day, names) for names in LANGUAGES for day in FROM_MONDAY)


def _is_pattern_of_letters(written: str) -> bool:
    """Return whether the letters' places count, as in ______D, which is Sunday and not daily."""
    return len(written) == 7 and bool(re.search(r"[a-z]", written) and _PADDED.search(written))


def _by_initials(written: str, order: Sequence[int]) -> frozenset[int]:
    """Return the days of a pattern of initials such as MTWTF--, or none if it isn't one."""
    if len(written) != 7:
        return frozenset()
    flown = [
        (day, mark) for day, mark in zip(order, written, strict=True) if mark not in _GAP_MARKS
    ]
    fits = all(mark == NAMES[day - 1][0] for day, mark in flown)
    return frozenset(day for day, _ in flown if fits)


def _by_position(written: str) -> frozenset[int]:
    """Return the days of a pattern like YNYNYNN, 1010100 or 1-3-5--, or none if it isn't one."""
    if len(written) != 7:
        return frozenset()
    flown = {day: mark for day, mark in enumerate(written, 1) if mark not in _GAP_MARKS + "n"}
    numbered = all(mark == str(day) for day, mark in flown.items())
    return frozenset(flown if numbered or set(flown.values()) in ({"y"}, {"x"}, {"1"}) else ())


def _by_list(written: str) -> frozenset[int]:
    """Return the days of a list like 135, Mon-Fri, MoWeFr or Daily, or none if it isn't one."""
    if squeeze(written) in WORDS["daily"]:
        return EVERY_DAY
    written = DAY_GROUPS.get(squeeze(written), re.sub(r"\b(and|only|every)\b", " ", written))
    if len(written) > 80 or _TOKEN.sub("", written).strip(" .,;/&+|_"):
        return frozenset()
    words = re.findall("[a-z]{3,}", written)
    if any(named_in_any_language(word) and not weekday(word) for word in words):
        return frozenset()  # Sam is Saturday in French, and not Sa and M
    tokens = _TOKEN.findall(written)
    named = [_day_of_token(token) for token in tokens]
    marks = "".join("d" if day else "-" for day in named)
    days = [day for day in named if day]
    if re.fullmatch("(d-d|d)+", marks):  # otherwise the dashes only fill gaps, as in 1-3-5
        for place in (n for n, day in enumerate(named) if not day):
            first, last = named[place - 1], named[place + 1]
            days += [(first + n - 1) % 7 + 1 for n in range(1, (last - first) % 7)]
    return frozenset(days if len(set(days)) == len(days) else ())


def _day_of_token(token: str) -> int:
    """Return the day that one item of a list names, or 0 for a dash. R is Thursday."""
    letters = {"m": 1, "w": 3, "r": 4, "f": 5}
    return letters.get(token) or weekday(token) or weekday(token[:-1]) or 0


def look_like_days(cells: Collection[Cell]) -> bool:
    """Return whether most cells are days of operation."""
    return mostly(partial(parses, weekdays_parser(cells)), cells)


def tick_parser(cells: Collection[Cell]) -> Callable[[Cell, int], bool]:
    """Return a function that says whether a cell in a weekday's own column means yes.

    `cells` are those of all the weekday columns. The day's own name or digit counts as a yes.
    """
    written = {integer_text(cell).lower() for cell in cells if not is_blank(cell)}
    flags = FLAGS | dict.fromkeys(WORDS["tick"], True)
    # A cross means yes, unless the columns also have ticks.
    flags |= dict.fromkeys(WORDS["cross"], not written & WORDS["tick"])
    if written & {"m", "w", "s"}:  # then F is Friday, and not false
        flags |= dict.fromkeys("mtwfs", True)

    def tick(cell: Cell, day: int) -> bool:
        if isinstance(value := typed_value(cell), bool):
            return value
        mark = integer_text(cell).lower()
        if not (is_blank(cell) or mark in flags or weekday(mark) == day):
            raise CellError(f"{text(cell)!r} under {short_name(day)} is neither yes nor no.")
        return not is_blank(cell) and flags.get(mark, True)

    return tick


def look_like_ticks(cells: Collection[Cell]) -> bool:
    """Return whether most cells are the ticks or crosses of a column for one weekday."""
    ticks = {*FLAGS, *WORDS["tick"], *WORDS["cross"], *"mws"}
    marks = [integer_text(cell).lower() for cell in cells]
    return mostly(lambda mark: mark in ticks or weekday(str(mark)), marks)


def format_days(days: Collection[int]) -> str:
    """Format days as a pattern such as 1.3.5.."""
    return "".join(str(day) if day in days else "." for day in FROM_MONDAY)


def short_name(day: int) -> str:
    """Return a day's three-letter English name, such as Mon."""
    return NAMES[(day - 1) % 7][:3].title()
