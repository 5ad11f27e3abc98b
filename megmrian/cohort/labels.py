"""What a recording is labelled with: its name's entities, and its rows in BIDS's tables."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from megmrian.cohort.members import Member
from megmrian.io import bids
from megmrian.io.files import refuse
from megmrian.io.text import is_missing, is_number

Labels = dict[str, str]
IN_TABLES = ("subject", "session", "task", "run")
_LONG_NAMES = {"sub": "subject", "ses": "session", "acq": "acquisition", "proc": "processing"}
_LONG_NAMES |= {"participant_id": "subject", "session_id": "session"}
_PREFIXES = {"subject": "sub-", "session": "ses-", "task": "task-", "run": "run-"}


def key_of(name: str) -> str:
    plain = re.sub(r"[\s_-]+", "_", name.strip().casefold())
    return _LONG_NAMES.get(plain, plain)


def _bare(key: str, value: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", value).split())
    return plain.casefold().removeprefix(_PREFIXES.get(key, ""))


def comparable(key: str, value: str) -> str:
    """A spreadsheet changes case, drops the zero of 01, and writes 1 as 1.0."""
    bare = _bare(key, value)
    return repr(float(bare.replace(",", ".").replace("−", "-"))) if is_number(bare) else bare


def named_labels(member: Member) -> Labels:
    labels = {key_of(key): value for key, value in bids.entities(member.named).items()}
    kind = bids.suffix(member.named)
    return labels | ({"datatype": kind} if kind in bids.DATA_TYPES else {})


def _read(table: Path, key: str) -> list[Labels]:
    heading = "participant[ _-]?id|sub(ject)?" if key == "subject" else "session([ _-]?id)?|ses"
    rows = [{key_of(n): cell for n, cell in row.items()} for row in bids.read_rows(table, heading)]
    if rows and not any(key in row for row in rows):
        name = "participant_id" if key == "subject" else "session_id"
        raise refuse(table, f"it has no column named {name}")
    return [row for row in rows if key in row]


def _row(table: Path, rows: Sequence[Labels], key: str, value: str) -> Labels:
    """Without its empty cells. 'None' may well be a group's name."""
    own = [row for row in rows if _bare(key, row[key]) == _bare(key, value)]
    own = own or [row for row in rows if comparable(key, row[key]) == comparable(key, value)]
    if any(row != own[0] for row in own):
        raise refuse(table, f"it has {len(own)} rows for the {key} {value}, which differ")
    cells = own[0].items() if own else ()
    return {name: c for name, c in cells if name and (c.casefold() == "none" or not is_missing(c))}


def all_labels(members: Sequence[Member]) -> dict[Member, Labels]:
    """With the columns of participants.tsv and of the subject's sessions.tsv."""
    read, found = cache(_read), {}
    for member in members:
        named, root = named_labels(member), bids.root_of(member.named)
        folder = f"sub-{named.get('subject')}"
        tables = {
            "subject": root / "participants.tsv",
            "session": root / folder / f"{folder}_sessions.tsv",
        }
        labels: Labels = {}
        for key, table in tables.items():
            if key in named and table.is_file():
                labels |= _row(table, read(table, key), key, named[key])
        found[member] = labels | named
    return found


def unmatched_participants(members: Sequence[Member]) -> Path | None:
    """A participants.tsv that has a row for none of these recordings' subjects."""
    for root in dict.fromkeys(bids.root_of(member.named) for member in members):
        table = root / "participants.tsv"
        rows = _read(table, "subject") if table.is_file() else []
        subjects = filter(None, (named_labels(member).get("subject") for member in members))
        if rows and not any(_row(table, rows, "subject", subject) for subject in subjects):
            return table
    return None
