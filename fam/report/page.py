"""The parts of every report (cards, charts and tables), and the function that renders them.

Mark money, and the page shows the user's currency beside it: `Card(Money("Profit"), ...)`,
`axis(Money("Profit"))` and `table_section(..., forms={"profit": MONEY})`.
"""

import base64
import hashlib
import html
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from fam.store.encoding import nan_to_none
from fam.store.provenance import provenance_rows
from fam.text import as_label

Trace = dict[str, Any]
BLUE, GREY, GREEN, RED, DARK = "#2166ac", "#9aa5b1", "#2e8b57", "#c0392b", "#1f2933"
_COLOURS = (
    *(BLUE, "#e08214", GREEN, RED, "#8073ac", "#8c510a", "#de77ae", "#35978f"),
    *("#7f7f7f", "#b8b020", "#67a9cf", "#f4a582", "#7fbc41", "#762a83", "#01665e"),
)
_SCRIPTS = "filter", "table", "map_labels", "flight_finder", "chart", "page"
MONEY = "money"
"""The format of a table's column that holds money."""


@dataclass(frozen=True)
class Money:
    """The label of a card or the title of an axis that shows money."""

    label: str


class Card(NamedTuple):
    """A headline figure at the top of a page."""

    label: str | Money
    value: str
    note: str = ""


@dataclass(frozen=True)
class Section:
    """A titled chart or table. A wide one takes the page's whole width."""

    title: str
    note: str
    content: Mapping[str, Any]
    """From `chart`, `views` or `table`."""
    wide: bool = False


def colour(place: int) -> str:
    """Return the colour for the series at this position."""
    return _COLOURS[place % len(_COLOURS)]


def escape_label(text: object) -> str:
    """Escape text for Plotly, which reads tags in labels and %{...} in hover templates."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def chart(traces: Sequence[Trace], **layout: Any) -> dict[str, Any]:
    """Return the content of a section with one chart."""
    return views({"": (traces, layout)})


def views(named: Mapping[str, tuple[Sequence[Trace], Mapping[str, Any]]]) -> dict[str, Any]:
    """Return the content of a section with several named charts, of which one shows at a time."""
    return {"views": [{"name": n, "data": d, "layout": lay} for n, (d, lay) in named.items()]}


def axis(title: str | Money = "", /, **options: Any) -> dict[str, Any]:
    """Return the layout of a Plotly axis."""
    return {
        "title": {"text": title, "standoff": 8},
        "automargin": True,
        "zeroline": False,
        **options,
    }


def table(frame: pd.DataFrame, forms: Mapping[str, str] | None = None) -> dict[str, Any]:
    """Return the content of a section with a table.

    A column's format in `forms` is its number of decimals, followed by % for a share, or MONEY.
    The default is "0".
    """
    columns = [
        {
            "label": as_label(str(name)),
            "form": (forms or {}).get(name, "0") if frame[name].dtype.kind in "iuf" else None,
        }
        for name in frame.columns
    ]
    rows = frame.round(5).astype(object).where(frame.notna(), None).to_numpy().tolist()
    return {"columns": columns, "rows": rows}


def table_section(
    title: str,
    note: str,
    frame: pd.DataFrame,
    forms: Mapping[str, str] | None = None,
    **options: Any,
) -> Section:
    """Return a wide section with a table.

    The options are:

    - `wrap`: let text run over several lines.
    - `groups`: a heading for each value of the first column. That of an empty cell is under "".
    - `links`: for each link, its `text` and the title of a `table`. It shows that table's rows
      with the same value in the first column.
    - `hidden`: how many of the last columns are searched by the filter but not shown.
    - `example`: a query to suggest in the empty filter.
    - `fixed`: allow no filtering or sorting.
    """
    return Section(title, note, table(frame, forms) | options, wide=True)


def horizontal_bars(names: Iterable[object], values: pd.Series, fill: str | list[str]) -> Trace:
    """Return a trace with one horizontal bar for each name."""
    bars = {"type": "bar", "orientation": "h", "marker": {"color": fill}}
    return bars | {"y": list(map(escape_label, names)), "x": values.tolist()}


def provenance_section(summary: Mapping[str, Any]) -> Section:
    """Return the section that lists a result's inputs, settings and version."""
    rows = provenance_rows(summary, defaults=False)
    frame = pd.DataFrame(rows, columns=["kind", "name", "value"])
    note = (
        "The version, settings and input files of this run. Settings that aren't listed have their "
        "defaults. Each file is identified by its SHA-256 checksum."
    )
    return table_section("What made this result", note, frame, wrap=True)


def _mark_flags(text: str) -> str:
    """Return the text as HTML, with each flag marked so that no line breaks at its hyphens."""
    return re.sub(r"(?<!\S)--[a-z-]+", r"<code>\g<0></code>", html.escape(text))


def render(
    title: str,
    lead: str,
    cards: Sequence[Card],
    sections: Sequence[Section],
    summary: Mapping[str, Any],
    notes: Sequence[str] = (),
) -> str:
    """Return the whole page as HTML, with its scripts and data embedded.

    The result's `summary` gives the warnings, and the user's title and currency. `notes` are
    shown below the warnings.
    """
    from plotly.offline import get_plotlyjs

    settings = summary.get("settings", {})
    currency = settings.get("currency")

    def with_currency(text: str | Money) -> str:
        if isinstance(text, str):
            return text
        return f"{text.label} ({currency})" if currency else text.label

    here = files(__package__)
    ours = [(here / "scripts" / f"{name}.js").read_text("utf-8") for name in _SCRIPTS]
    scripts = [get_plotlyjs(), "\n".join(['"use strict";', *ours])]
    hashes = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
    data = json.dumps(
        nan_to_none([section.content for section in sections]),
        separators=(",", ":"),
        default=lambda money: escape_label(with_currency(money)),
    )
    environment = jinja2.Environment(autoescape=True)
    environment.filters["mark_flags"] = _mark_flags
    template = environment.from_string((here / "page.html").read_text("utf-8"))
    return template.render(
        title=settings.get("title") or title,
        subtitle=title if settings.get("title") else "",
        currency=currency or "",
        warnings=summary.get("warnings", []),
        notes=notes,
        style=(here / "page.css").read_text("utf-8"),
        lead=lead,
        cards=[card._replace(label=with_currency(card.label)) for card in cards],
        sections=sections,
        scripts=scripts,
        hashes=" ".join(f"'sha256-{digest}'" for digest in hashes),
        data=data.replace("<", "\\u003c"),
    )
