"""Notices in files. They stand under `notices`, beside the sentences that earlier releases read."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from megmrian.model.notices import Notice, Notices, as_notice, as_notices, in_json
from megmrian.model.released_notices import taken_apart


def stored_notices(held: Mapping[str, Any], key: str = "warnings") -> Notices:
    """The sentences under `key`, in their order, each with the code that `notices` gives it.

    A sentence is kept even if its entry is missing or damaged.
    """
    known: dict[str, Notice] = {}
    entries = held.get("notices")
    for entry in entries if isinstance(entries, list) else ():
        with suppress(KeyError, TypeError, ValueError):
            restored = as_notice(entry)
            known[restored] = restored
    sentences = map(str, held.get(key, ()))
    return as_notices(
        (known.get(text, text) for text in sentences), "note" if key == "notes" else "warning"
    )


def notices_cell(notices: Iterable[str]) -> str:
    """For the column `notices` of a table: JSON, with nothing that a spreadsheet would run."""
    return json.dumps(in_json(notices)).replace("=", r"\u003d")


def notices_in_cells(warnings: str, notices: str) -> Notices:
    """From a table's joined sentences and its `notices_cell`, which may be empty or damaged."""
    coded: Notices = ()
    with suppress(KeyError, TypeError, ValueError):
        coded = as_notices(json.loads(notices))
    # A spreadsheet may have respelled the sentences, which then stand twice; none may be lost.
    rest = warnings
    for each in sorted(coded, key=len, reverse=True):
        rest = rest.replace(each, "")
    return as_notices([*sorted(coded, key=warnings.find), *taken_apart(rest.strip())])
