"""A result as HTML, for a notebook. Names come from files, so all text is escaped."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from megmrian.model.notices import Folding, NoticeGroup
from megmrian.plots.style import printable

Row = Mapping[str, Any]
_MOST_ROWS = 12
_MOST_MEMBERS = 50
_BARS = {"warning": "#d03020", "caution": "#e0a020", "note": "#8892a0"}
# Jupyter would take what stands between two dollar signs for a formula.
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"


def _text(value: object) -> str:
    return html.escape(printable(value))


def _cell(value: Any) -> str:
    if value is None:
        return "n/a"
    return f"{value:.5g}" if isinstance(value, float) else _text(value)


def _table(rows: Sequence[Row]) -> str:
    if not rows:
        return ""
    head = "".join(f"<th>{_text(name)}</th>" for name in rows[0])
    body = "".join(
        "<tr>" + "".join(f"<td>{_cell(row.get(name))}</td>" for name in rows[0]) + "</tr>"
        for row in rows[:_MOST_ROWS]
    )
    rest = f"<div>The first {_MOST_ROWS} of {len(rows)} rows.</div>" if rows[_MOST_ROWS:] else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest}"


def _details(summary: str, content: str) -> str:
    return f"<details><summary>{summary}</summary>{content}</details>"


def _notice(group: NoticeGroup) -> str:
    line = f"<b>{group.level.capitalize()}:</b> {_text(group.line)}"
    if not group.is_said_in_full:
        members = [f"<li>{_text(each)}</li>" for each in group.members[:_MOST_MEMBERS]]
        if more := len(group.members[_MOST_MEMBERS:]):
            members.append(f"<li>and {more} more</li>")
        line = _details(line, f"<ul>{''.join(members)}</ul>")
    bar = f"border-left:3px solid {_BARS[group.level]};padding-left:.5em;margin:.3em 0"
    return f'<div style="{bar}" title="{_text(group.code)}">{line}</div>'


def as_html(
    kind: str, headline: str, lines: Iterable[str], said: Folding, rows: Sequence[Row] = ()
) -> str:
    """What may change the conclusion stands above the numbers; the other notices are folded."""
    parts = [
        f"<div><b>{_text(kind)}:</b> {_text(headline)}</div>",
        *map(_notice, said.shown),
        *(f"<div>{_text(line)}</div>" for line in lines),
        _table(rows),
        _details(said.rest, "".join(map(_notice, said.folded))) if said.folded else "",
    ]
    return f'<div class="{_NO_FORMULAS}">{"".join(parts)}</div>'
