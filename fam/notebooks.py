"""Display objects as HTML in a notebook."""

from collections.abc import Mapping
from html import escape
from numbers import Real


def facts_html(title: str, facts: Mapping[str, object]) -> str:
    """Return a titled HTML table of names and values, without those that are None or NaN."""
    known = {name: value for name, value in facts.items() if value is not None and value == value}
    rows = (f"<tr><th>{escape(n)}</th><td>{escape(_format(v))}</td></tr>" for n, v in known.items())
    return f"<b>{escape(title)}</b><table>{''.join(rows)}</table>"


def _format(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    if isinstance(value, Real) and not isinstance(value, bool):
        return format(value, ",.0f" if abs(float(value)) >= 1000 else ".4g")
    return str(value)
