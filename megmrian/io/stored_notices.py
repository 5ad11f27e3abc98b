"""Notices in files. They stand under `notices`, beside the sentences that earlier releases read."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from megmrian.model.notices import Notice, Notices, as_notice, as_notices, in_json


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
