"""Compare users' names, and write text and figures for spreadsheets, terminals and messages."""

import re

# Text that already starts with apostrophes is guarded too, so that `unguard` restores it exactly.
# A UTC offset such as -04:00 is not a formula.
_FORMULA = re.compile(r"'*(?![+-]\d\d:\d\d$)[=+\-@\t\r]")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def guard(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unguard(cell: str) -> str:
    """Remove the apostrophe that `guard` added, if there is one."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def printable(text: str) -> str:
    """Replace the control characters that a terminal would act on by escape sequences."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def as_label(name: str) -> str:
    """Turn a name such as load_factor into a heading such as Load factor. Capitals stay."""
    return (name[:1].upper() + name[1:]).replace("_", " ")


def squeeze(name: str) -> str:
    """Drop case, spaces and punctuation, so that spellings of one name compare equal."""
    return re.sub(r"[^\w#]|_", "", name.casefold())


def told_apart(first: float, second: float, decimals: int = 0) -> tuple[str, str]:
    """Write two figures with these decimals, or with as many more as it takes to differ."""
    while decimals < 12 and first != second and f"{first:.{decimals}f}" == f"{second:.{decimals}f}":
        decimals += 1
    return f"{first:,.{decimals}f}", f"{second:,.{decimals}f}"
