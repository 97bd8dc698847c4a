"""Handle users' text: compare names, and keep text inert in spreadsheets and terminals."""

import re

# Leading apostrophes are part of the pattern, so that guarding can always be undone. An offset
# from UTC is no formula.
_FORMULA = re.compile(r"'*(?![+-]\d\d:\d\d$)[=+\-@\t\r]")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def guard(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def printable(text: str) -> str:
    """Spell out the control characters that a terminal would obey."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def squeeze(name: str) -> str:
    """Drop case, spaces and punctuation, so that spellings of one name compare equal."""
    return re.sub(r"[^\w#]|_", "", name.casefold())
