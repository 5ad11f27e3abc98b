"""The pages of the manual that are made from the source. A test holds them up to date.

Run from the checkout: .venv/bin/python -m scripts.reference
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import megmrian
from megmrian import api
from megmrian.api.docstrings import PARAMETERS
from megmrian.study.options import Options
from megmrian.study.storage import FORMAT_VERSION
from megmrian.study.storage.schema import STUDY
from megmrian.study.storage.types import records_in
from scripts import notice_table

DOCS = Path(__file__).parents[1] / "docs"
MARK = "<!-- scripts/reference.py writes all that follows. -->\n"
_OPTIONS = [text for name, text in PARAMETERS.items() if name in Options.__annotations__]


def sections(text: str) -> dict[str, str]:
    """Of a NumPy-style docstring. The summary has the empty heading."""
    parts = re.split(r"(?m)^(\w+)\n-{3,}\n", text)
    return {name: body.strip() for name, body in zip(["", *parts[1::2]], parts[::2], strict=True)}


def entries(section: str) -> list[str]:
    return re.split(r"\n(?=\S)", section)


def _table(first: str, rows: list[str]) -> str:
    lines = [f"| {first} | Type | Meaning |", "|---|---|---|"]
    for row in rows:
        head, _, meaning = row.partition("\n")
        name, _, kind = head.partition(" : ")
        lines.append(f"| `{name}` | {kind} | {' '.join(meaning.split())} |")
    return "\n".join(lines)


def _call(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    takes_shared = Options.__annotations__.keys() <= signature.parameters.keys()
    left_out = ("self", *Options.__annotations__) if takes_shared else ("self",)
    own = [each for name, each in signature.parameters.items() if name not in left_out]
    text = f"{name}{signature.replace(parameters=own, return_annotation=signature.empty)}"
    text = re.sub(r"<function (\w+).*?>", r"\1", text)
    return text[:-1] + ", **options)" if takes_shared else text


def _body(thing: Any) -> Iterator[str]:
    for heading, text in sections(inspect.getdoc(thing) or "").items():
        if heading == "Parameters":
            own = [entry for entry in entries(text) if entry not in _OPTIONS]
            yield _table("Parameter", own)
            if own != entries(text):
                yield "It also takes the [shared options](#shared-options)."
        elif heading == "Attributes":
            yield _table("Attribute", entries(text))
        elif heading == "Returns":
            kind, _, meaning = text.partition("\n")
            kind = f"[{kind}](#{kind.lower()})" if kind in api.__all__ else kind
            yield f"**Returns** {kind}. {' '.join(meaning.split())}"
        else:
            yield f"```pycon\n{text}\n```" if heading == "Examples" else text


def _api() -> Iterator[str]:
    yield "## Shared options"
    yield "Every function that analyses a recording takes these. None is each one's default."
    yield _table("Option", _OPTIONS)
    yield "## Functions"
    things = {name: getattr(api, name) for name in api.__all__}
    for name in (name for name in things if name in megmrian.__all__):
        call = textwrap.fill(_call(name, things[name]), 96, subsequent_indent="    ")
        yield from (f"### {name}", f"```text\n{call}\n```", *_body(things[name]))
    yield "## Results"
    for name, kind in things.items():
        if inspect.isclass(kind):
            yield from (f"### {name}", *_body(kind))
            for own, method in inspect.getmembers(kind, inspect.isfunction):
                if own[0] != "_" and method.__doc__:
                    summary, *rest = _body(method)
                    yield from (f"**`{_call(own, method)}`** {summary}", *rest)
    yield from ("### InputError", *_body(megmrian.InputError))


def _study_format() -> Iterator[str]:
    yield f"## The records of version {FORMAT_VERSION}"
    for record in records_in(STUDY):
        yield f"### {record.name}"
        yield _table("Key", [f"{key.name} : {key.type.name}\n{key.meaning}" for key in record.keys])


def pages() -> dict[Path, str]:
    made = {DOCS / "api.md": _api(), DOCS / "study-format.md": _study_format()}
    return {
        path: path.read_text("utf-8").partition(MARK)[0] + MARK + "\n" + "\n\n".join(blocks) + "\n"
        for path, blocks in made.items()
    } | {notice_table.PAGE: notice_table.page()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
