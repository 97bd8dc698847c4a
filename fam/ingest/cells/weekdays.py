"""Days of operation. 1 is Monday."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

from fam.columns.words import FLAGS
from fam.ingest.cells.plain import (
    Cell,
    CellError,
    Parser,
    integer_text,
    is_blank,
    mostly,
    parses,
    text,
    unaccented,
)
from fam.ingest.vocabulary import DAY_GROUPS, WEEKDAY_LETTERS, WEEKDAYS_IN, WORDS
from fam.text import squeeze

NAMES = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
LANGUAGES = NAMES, *WEEKDAYS_IN.values()
EVERY_DAY = frozenset(range(1, 8))
FROM_MONDAY, FROM_SUNDAY = (1, 2, 3, 4, 5, 6, 7), (7, 1, 2, 3, 4, 5, 6)

_ORDERS = FROM_MONDAY, FROM_SUNDAY
_GAPS = ".-_ 0*·–"
_ENGLISH_LETTERS = set("mtwrfsdx")  # with D for daily and X for except
_DASHED = re.compile(r"(\d|[^\W\d]+)( ?[-–] ?(\d|[^\W\d]+))+")
_EXCEPT = re.compile(r"(?:daily|dly|d)?[ ,]*(?:except|excl?\.?|ex\.?|not|x)[ :]*(?=[1-7a-z])(.+)")
_NAME = "|".join(name[:n] for n in range(9, 1, -1) for name in NAMES if n <= len(name))
_TOKEN = re.compile(rf"(?:{_NAME})(?:(?<=day)s|(?<=wed)s\b)?|[1-7mwfr]|(?: to | thru | ?[-–] ?)")


class Weekdays(NamedTuple):
    days: frozenset[int]
    lone: bool = False
    """Written as one day, such as 3 or Wed, and not as a pattern."""
    numbered: bool = False


def weekdays_parser(cells: Collection[Cell], units: Collection[str] = ()) -> Parser:
    """The column tells its language, whether letters start on Sunday, and whether 1 is a yes."""
    if "from nought" in units and any(re.search(r"\d", text(cell)) for cell in cells):
        raise CellError("numbers the days from 0. Write their names, or count from 1 for Monday.")
    if "from Sunday" in units:
        return partial(_from_sunday, _english_parser(cells, (FROM_SUNDAY,)))
    parse = _english_parser(cells)
    if all(parses(parse, cell) for cell in cells):
        return parse
    readings = []
    for language, names in WEEKDAYS_IN.items():
        spelt = _spelt_out(cells, WEEKDAY_LETTERS.get(language, ""), names)
        english = {cell: _in_english(spelt.get(cell, cell), names) for cell in cells}
        other = _english_parser(english.values())
        if all(parses(other, cell) for cell in english.values()):
            readings.append({cell: other(english[cell]) for cell in cells})
    # "Di" alone is a Tuesday in German, and a Sunday in French.
    return (
        readings[0].__getitem__ if readings and all(r == readings[0] for r in readings) else parse
    )


def wary_parser(cells: Collection[Cell], units: Collection[str] = ()) -> Parser:
    """Beside Mon-Wed-Fri, Tue-Thu may be two days or three. Mon-Fri and longer are ranges."""
    parse = weekdays_parser(cells, units)
    dashed = {c: parse(c).days for c in cells if _DASHED.fullmatch(text(c)) and parses(parse, c)}
    named = {cell: len(re.split("[-–]", text(cell))) for cell in dashed}
    lists = sorted(text(cell) for cell, days in dashed.items() if named[cell] == len(days) > 2)

    def wary(cell: Cell) -> Weekdays:
        days = dashed.get(cell, ())
        if len(days) > 2 == named[cell] and not (len(days) > 4 and max(days) == len(days)):
            raise CellError(
                f"{text(cell)!r} may be a range or two days, as {lists[0]!r} lists days with "
                f"dashes. Write {format_days(days)}, or the two with a comma."
            )
        found: Weekdays = parse(cell)
        return found

    return wary if lists else parse


def _spelt_out(cells: Collection[Cell], letters: str, names: Sequence[str]) -> dict[Cell, str]:
    """The cells that hold only a language's letters for days, as L-X-V and LMXJV do."""
    written = {cell: integer_text(cell).lower() for cell in cells}
    lettered = {c: w for c, w in written.items() if re.fullmatch(rf"[{letters}\W_]+", w)}
    shown, alone = set("".join(lettered.values())), set(lettered.values())
    if shown.isdisjoint(set(letters) - _ENGLISH_LETTERS):
        return {}
    may_be_daily = "d" in alone and "s" not in alone
    if may_be_daily or (letters[1] in shown and letters[2] not in shown):
        return {}
    name = {ord(letter): f" {day} " for letter, day in zip(letters, names, strict=True)}
    return {  # with a place for each day, dashes are gaps
        cell: " ".join((re.sub(r"[\W_]", " ", w) if len(w) == 7 else w).translate(name).split())
        for cell, w in lettered.items()
    }


def _from_sunday(parse: Parser, cell: Cell) -> Weekdays:
    """Digits and places move by a day. Names don't."""
    found: Weekdays = parse(cell)
    if not re.search(r"\d|^[ynx\W_]{7}$", text(cell), re.IGNORECASE):
        return found
    return found._replace(days=frozenset(FROM_SUNDAY[day - 1] for day in found.days))


def _in_english(cell: Cell, names: Sequence[str]) -> str:
    written = integer_text(cell).lower().replace("-feira", "")
    marks = list(zip(written, names, NAMES, strict=False))
    if len(written) == 7 and all(mark in (name[0], *_GAPS) for mark, name, _ in marks):
        return "".join(mark if mark in _GAPS else english[0] for mark, _, english in marks)

    def translate(word: re.Match[str]) -> str:
        days = [NAMES[n] for n, name in enumerate(names) if name.startswith(unaccented(word[0]))]
        if len(word[0]) > 1 and len(days) == 1:
            return days[0]
        return "to" if word[0] in WORDS["to"] else "and" if word[0] in WORDS["and"] else word[0]

    return re.sub(r"[^\W\d]+", translate, written)


def _english_parser(cells: Collection[Cell], orders: Sequence[Sequence[int]] = _ORDERS) -> Parser:
    written = [integer_text(cell).lower() for cell in cells]
    flags = all(re.fullmatch("[01]{1,7}", cell) for cell in written) and any(
        len(cell) > 2 for cell in written
    )
    lettered = [cell for cell in written if any(_by_initials(cell, o) for o in orders)]
    order = next((o for o in orders if all(_by_initials(c, o) for c in lettered)), orders[0])
    return partial(weekdays, order=order, flags=flags)


def weekdays(cell: Cell, order: Sequence[int] = FROM_MONDAY, flags: bool = False) -> Weekdays:
    written = integer_text(cell).lower()
    if flags:  # a spreadsheet drops the leading noughts
        written = written.zfill(7)
    if lone := weekday(written):
        return Weekdays(frozenset([lone]), lone=True, numbered=written.isdigit())
    days = _by_initials(written, order) or _by_marks(written) or _listed(written)
    if not days and (excepted := _EXCEPT.fullmatch(written)):
        days = (but := _listed(excepted[1])) and EVERY_DAY - but
    if not days:
        raise CellError(
            f"{text(cell)!r} are not days of the week. Write them like Mon, Mon-Fri, or 1.3.5.. "
            "with 1 for Monday."
        )
    return Weekdays(days)


def weekday(written: str) -> int | None:
    if re.fullmatch("0?[1-7]", written):
        return int(written)
    name = written.removesuffix(".")
    return next((n for n in FROM_MONDAY if len(name) > 1 and NAMES[n - 1].startswith(name)), None)


def is_short_for(mark: str, day: int, names: Sequence[str]) -> bool:
    return mark == str(day) or (mark != "" and names[day - 1].startswith(unaccented(mark)))


def named_in_any_language(mark: str) -> bool:
    return any(is_short_for(mark, day, names) for names in LANGUAGES for day in FROM_MONDAY)


def _by_initials(written: str, order: Sequence[int]) -> frozenset[int]:
    """MTWTF--"""
    if len(written) != 7:
        return frozenset()
    flown = [(day, mark) for day, mark in zip(order, written, strict=True) if mark not in _GAPS]
    fits = all(mark == NAMES[day - 1][0] for day, mark in flown)
    return frozenset(day for day, _ in flown if fits)


def _by_marks(written: str) -> frozenset[int]:
    """YNYNYNN, 1010100, X.X.X.. or 1-3-5--: a place for each day."""
    if len(written) != 7:
        return frozenset()
    flown = {day: mark for day, mark in enumerate(written, 1) if mark not in _GAPS + "n"}
    numbered = all(mark == str(day) for day, mark in flown.items())
    return frozenset(flown if numbered or set(flown.values()) in ({"y"}, {"x"}, {"1"}) else ())


def _listed(written: str) -> frozenset[int]:
    """135, 1-5, Mon-Fri, MoWeFr, Sat & Sun or Daily."""
    if squeeze(written) in WORDS["daily"]:
        return EVERY_DAY
    written = DAY_GROUPS.get(squeeze(written), re.sub(r"\b(and|only|every)\b", " ", written))
    if len(written) > 80 or _TOKEN.sub("", written).strip(" .,;/&+|_"):
        return frozenset()
    tokens = _TOKEN.findall(written)
    named = [_day_of(token) for token in tokens]
    marks = "".join("d" if day else "-" for day in named)
    days = [day for day in named if day]
    if re.fullmatch("(d-d|d)+", marks):  # otherwise the dashes only fill gaps, as in 1-3-5
        for place in (n for n, day in enumerate(named) if not day):
            first, last = named[place - 1], named[place + 1]
            days += [(first + n - 1) % 7 + 1 for n in range(1, (last - first) % 7)]
    return frozenset(days if len(set(days)) == len(days) else ())


def _day_of(token: str) -> int:
    letters = {"m": 1, "w": 3, "r": 4, "f": 5}
    return letters.get(token) or weekday(token) or weekday(token[:-1]) or 0


def look_like_days(cells: Collection[Cell]) -> bool:
    return mostly(partial(parses, weekdays_parser(cells)), cells)


def tick_parser(cells: Collection[Cell]) -> Callable[[Cell, int], bool]:
    """For a column per weekday, given the cells of them all. A day's own name or digit is a yes."""
    written = {integer_text(cell).lower() for cell in cells if not is_blank(cell)}
    flags = FLAGS | dict.fromkeys(WORDS["tick"], True)
    flags |= dict.fromkeys(WORDS["cross"], not written & WORDS["tick"])
    if written & {"m", "w", "s"}:  # then F is Friday, and not false
        flags |= dict.fromkeys("mtwfs", True)

    def tick(cell: Cell, day: int) -> bool:
        mark = integer_text(cell).lower()
        if not (is_blank(cell) or mark in flags or weekday(mark) == day):
            raise CellError(f"{text(cell)!r} under {short_name(day)} is neither yes nor no.")
        return not is_blank(cell) and flags.get(mark, True)

    return tick


def look_like_ticks(cells: Collection[Cell]) -> bool:
    marks = {*FLAGS, *WORDS["tick"], *WORDS["cross"], *"mws"}
    return mostly(lambda c: (mark := integer_text(c).lower()) in marks or weekday(mark), cells)


def format_days(days: Collection[int]) -> str:
    return "".join(str(day) if day in days else "." for day in FROM_MONDAY)


def short_name(day: int) -> str:
    return NAMES[(day - 1) % 7][:3].title()
