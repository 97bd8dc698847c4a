"""The parts that every page is made of, and the one template that shows them."""

import base64
import hashlib
import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from fam.store.encoding import nan_to_none
from fam.store.provenance import provenance_rows

Trace = dict[str, Any]
BLUE, GREY, GREEN, RED, DARK = "#2166ac", "#9aa5b1", "#2e8b57", "#c0392b", "#1f2933"
_COLOURS = (
    *(BLUE, "#e08214", GREEN, RED, "#8073ac", "#8c510a", "#de77ae", "#35978f"),
    *("#7f7f7f", "#b8b020", "#67a9cf", "#f4a582", "#7fbc41", "#762a83", "#01665e"),
)


class Card(NamedTuple):
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    note: str
    content: Mapping[str, Any]
    """From `chart`, `views` or `table`."""
    wide: bool = False


def colour(place: int) -> str:
    return _COLOURS[place % len(_COLOURS)]


def inert(text: object) -> str:
    """Plotly reads tags in labels, and %{...} in hover templates."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def chart(traces: Sequence[Trace], **layout: Any) -> dict[str, Any]:
    return views({"": (traces, layout)})


def views(named: Mapping[str, tuple[Sequence[Trace], Mapping[str, Any]]]) -> dict[str, Any]:
    """Charts of which the reader picks one at a time."""
    return {"views": [{"name": n, "data": d, "layout": lay} for n, (d, lay) in named.items()]}


def axis(title: str = "", /, **options: Any) -> dict[str, Any]:
    return {"title": {"text": title}, "automargin": True, "zeroline": False, **options}


def table(frame: pd.DataFrame, forms: Mapping[str, str] | None = None) -> dict[str, Any]:
    """A form is a count of decimals, then % for a share. Numbers have none by default."""
    columns = [
        {
            "label": str(name).replace("_", " ").capitalize(),
            "form": (forms or {}).get(name, "0") if frame[name].dtype.kind in "iuf" else None,
        }
        for name in frame.columns
    ]
    rows = frame.round(5).astype(object).where(frame.notna(), None).to_numpy().tolist()
    return {"columns": columns, "rows": rows}


def made_by(summary: Mapping[str, Any]) -> Section:
    frame = pd.DataFrame(
        provenance_rows(summary, defaults=False), columns=["kind", "name", "value"]
    )
    note = "Files are known by their SHA-256. Other settings have their defaults."
    return Section("What made this result", note, table(frame) | {"wrap": True}, wide=True)


def render(title: str, lead: str, cards: Sequence[Card], sections: Sequence[Section]) -> str:
    from plotly.offline import get_plotlyjs

    here = files(__package__)
    scripts = [get_plotlyjs(), (here / "page.js").read_text("utf-8")]
    hashes = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
    data = json.dumps(nan_to_none([section.content for section in sections]), separators=(",", ":"))
    template = jinja2.Environment(autoescape=True).from_string(
        (here / "page.html").read_text("utf-8")
    )
    return template.render(
        title=title,
        lead=lead,
        cards=cards,
        sections=sections,
        scripts=scripts,
        hashes=" ".join(f"'sha256-{digest}'" for digest in hashes),
        data=data.replace("<", "\\u003c"),
    )
