"""Find which airline operates each row of a schedule, and choose the rows to plan.

An airline's fleet flies the flights that it operates, whichever airline's number they carry.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import compress
from typing import Literal, NamedTuple
from unicodedata import normalize

from fam.columns.findings import Findings
from fam.columns.words import FLAGS
from fam.errors import counted, listed
from fam.ingest.cells import codes
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.vocabulary import WORDS

UNNAMED = "(another)"  # the operator of a row that another airline flies, if no code is given
COLUMNS = "airline", "operating_airline", "operating"  # those that determine a row's airlines

IfSeveral = Literal["refuse", "warn", "accept"]
"""What to do if a schedule holds several airlines and the user has chosen none."""


class Carriers(NamedTuple):
    """The airline that sells a flight and the one that flies it. Each is empty if unknown."""

    marketing: str
    operating: str

    @property
    def is_code_share(self) -> bool:
        """Whether the flight is sold by one airline and flown by another."""
        return self.marketing != self.operating


def has_operator_column(legs: SheetTable) -> bool:
    """Return whether a column says who operates the flights."""
    return legs.filled("operating_airline") or legs.filled("operating")


def carriers_of(legs: SheetTable) -> list[Carriers]:
    """Return each row's marketing and operating airline.

    Without an airline column, the marketing airline is the prefix of a flight number like XX101.
    """
    operators, marketing = legs["operating_airline"], legs["airline"]
    if not any(marketing):
        use_leg_ids = "flight" not in legs.columns and any(operators)
        flights = legs["leg" if use_leg_ids else "flight"]
        prefix = codes.airlines_of(set(filter(None, flights)))
        marketing = list(map(prefix.get, flights)) if prefix or not all(operators) else operators
    rows = list(zip(marketing, operators, legs["operating"], strict=True))
    distinct = {row: _row_carriers(*row) for row in set(rows)}
    return [distinct[row] for row in rows]


def _row_carriers(
    marketing: str | None, operator: str | None, operating_flag: str | None
) -> Carriers:
    """Return one row's airlines. A "no" under `operating` means that another airline flies it."""
    marketing = _normalize_code(marketing or "")
    operator = (
        marketing if not operator or operator.lower() in WORDS["own"] else _normalize_code(operator)
    )
    is_duplicate = FLAGS.get((operating_flag or "").lower()) is False
    return Carriers(marketing, UNNAMED if is_duplicate and operator == marketing else operator)


def _normalize_code(written: str) -> str:
    return normalize("NFKC", written).upper().rstrip(".*")


def choose_carriers(
    row_counts: Mapping[Carriers, int],
    wanted: Collection[str],
    if_several: IfSeveral,
    label: str,
    findings: Findings,
) -> set[Carriers]:
    """Return the pairs of airlines whose rows are kept, and report the rows that are left out.

    A row is kept if one of the `wanted` airlines operates it, or if it names no airline. If none
    is wanted, every airline that both sells and operates some row counts as the user's.
    """
    operated = Counter[str]()
    for carriers, count in row_counts.items():
        operated[carriers.operating] += count
    names = {name: f"{name} ({counted(n, 'row')})" for name, n in operated.most_common() if name}
    names.pop(UNNAMED, None)
    if wanted and not names:
        findings.warn(f"{label}: it names no airline, so --airline leaves out nothing of it.")
        wanted = ()
    if wanted:
        own = {*wanted, ""}
    else:
        own = {pair.operating for pair in row_counts if not pair.is_code_share}
    own_names = [names[name] for name in names if name in own]
    choices = listed(list(names.values()), 40)
    if absent := [name for name in wanted if name not in names]:
        findings.fault(label, f"{listed(absent)} flies none of its rows. Choose from {choices}.")
    elif row_counts and not own:
        findings.fault(
            label,
            "no row names the same airline as seller and as operator, so it isn't clear which is "
            f"yours. Give --airline with one of {choices}.",
        )
    elif not wanted and len(own_names) > 1:
        _report_several(own_names, if_several, label, findings)
    if others := [name for name in operated if name not in own]:
        advice = " If one is yours by another name, give --airline for each."
        findings.leave_out(
            f"{label}: {counted(sum(operated[name] for name in others), 'row')} flown by other "
            f"airlines left out, such as code shares and wet leases: {listed(others)}."
            + ("" if UNNAMED in others else advice),
            warning=True,
        )
    return {carriers for carriers in row_counts if carriers.operating in own}


def _report_several(names: list[str], how: IfSeveral, label: str, findings: Findings) -> None:
    found = f"it holds several airlines: {listed(names, 40)}."
    advice = "Give --airline CODE to keep one, or repeat it for those that share a fleet."
    if how == "refuse":
        findings.fault(label, f"{found} {advice}")
    elif how == "warn":
        findings.warn(f"{label}: {found} They are planned with the same aircraft. {advice}")


def duplicate_code_shares(
    departures: Sequence[Hashable], is_code_share: Sequence[bool], label: str, findings: Findings
) -> set[int]:
    """Find and report the legs that only repeat another's departure under a partner's number."""
    if not any(is_code_share):
        return set()
    seen = {key for key, shared in zip(departures, is_code_share, strict=True) if not shared}
    repeats = set()
    for leg, departure in compress(enumerate(departures), is_code_share):
        if departure in seen:
            repeats.add(leg)
        seen.add(departure)
    if repeats:
        findings.leave_out(
            f"{label}: {counted(len(repeats), 'code share')} left out, counted by departure, which "
            "the operating airline's own flights already cover.",
            warning=True,
        )
    return repeats
