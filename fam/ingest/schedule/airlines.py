"""Whose aircraft fly each row. A fleet flies what its airline operates, under any number."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Literal, NamedTuple
from unicodedata import normalize

from fam.columns.findings import Findings
from fam.columns.words import FLAGS
from fam.errors import counted, listed
from fam.ingest.cells import codes
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.vocabulary import WORDS

UNNAMED = "(another)"
COLUMNS = "airline", "operating_airline", "operating"

IfSeveral = Literal["refuse", "warn", "accept"]


class Carriers(NamedTuple):
    """Empty where the table doesn't say."""

    marketing: str
    operating: str

    @property
    def is_shared(self) -> bool:
        return self.marketing != self.operating


def tells_operators(legs: SheetTable) -> bool:
    return legs.filled("operating_airline") or legs.filled("operating")


def carriers_of(legs: SheetTable) -> list[Carriers]:
    """With no airline column, flight numbers such as XX101 tell."""
    operators, marketing = legs["operating_airline"], legs["airline"]
    if not any(marketing):
        named_by_leg = "flight" not in legs.columns and any(operators)
        flights = legs["leg" if named_by_leg else "flight"]
        prefix = codes.airlines_of(set(filter(None, flights)))
        marketing = list(map(prefix.get, flights)) if prefix or not all(operators) else operators
    rows = list(zip(marketing, operators, legs["operating"], strict=True))
    found = {row: _carriers(*row) for row in set(rows)}
    return [found[row] for row in rows]


def _carriers(marketing: str | None, operator: str | None, marker: str | None) -> Carriers:
    marketing = _code(marketing or "")
    operator = marketing if not operator or operator.lower() in WORDS["own"] else _code(operator)
    is_duplicate = FLAGS.get((marker or "").lower()) is False
    return Carriers(marketing, UNNAMED if is_duplicate and operator == marketing else operator)


def _code(written: str) -> str:
    return normalize("NFKC", written).upper().rstrip(".*")


def choose_carriers(
    rows: Mapping[Carriers, int],
    wanted: Collection[str],
    if_several: IfSeveral,
    label: str,
    findings: Findings,
) -> set[Carriers]:
    """Those of the rows to keep, and any that name no airline. `rows` counts each pair's."""
    flown = Counter[str]()
    for carriers, count in rows.items():
        flown[carriers.operating] += count
    names = {name: f"{name} ({counted(n, 'row')})" for name, n in flown.most_common() if name}
    names.pop(UNNAMED, None)
    if wanted and not names:
        findings.warn(f"{label}: it names no airline, so --airline leaves out nothing of it.")
        wanted = ()
    own = {*wanted, ""} if wanted else {pair.operating for pair in rows if not pair.is_shared}
    everyone = listed(list(names.values()), 40)
    if absent := [name for name in wanted if name not in names]:
        findings.fault(label, f"{listed(absent)} flies none of its rows. Choose from {everyone}.")
    elif rows and not own:
        findings.fault(
            label,
            "no row names the same airline as seller and as operator, so it isn't clear which is "
            f"yours. Give --airline with one of {everyone}.",
        )
    elif not wanted and len(several := [names[name] for name in names if name in own]) > 1:
        _report_several(several, if_several, label, findings)
    kept = {carriers for carriers in rows if carriers.operating in own}
    if others := [name for name in flown if name not in own]:
        advice = " If one is yours by another name, give --airline for each."
        findings.leave_out(
            f"{label}: {counted(sum(flown[name] for name in others), 'row')} flown by other "
            f"airlines left out, such as code shares and wet leases: {listed(others)}."
            + ("" if UNNAMED in others else advice),
            warning=True,
        )
    return kept


def _report_several(names: list[str], how: IfSeveral, label: str, findings: Findings) -> None:
    found = f"it holds several airlines: {listed(names, 40)}."
    advice = "Give --airline CODE to keep one, or repeat it for those that share a fleet."
    if how == "refuse":
        findings.fault(label, f"{found} {advice}")
    elif how == "warn":
        findings.warn(f"{label}: {found} They are planned with the same aircraft. {advice}")


def sold_twice(
    departures: Sequence[Hashable], shared: Sequence[bool], label: str, findings: Findings
) -> set[int]:
    """The legs that only repeat another's departure under a partner's number."""
    if not any(shared):
        return set()
    seen, repeats = {key for key, other in zip(departures, shared, strict=True) if not other}, set()
    for n in (n for n, other in enumerate(shared) if other):
        if departures[n] in seen:
            repeats.add(n)
        seen.add(departures[n])
    if repeats:
        findings.leave_out(
            f"{label}: {counted(len(repeats), 'code share')} left out, counted by departure, which "
            "the operating airline's own flights already cover.",
            warning=True,
        )
    return repeats
