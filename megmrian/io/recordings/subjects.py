"""Whom a recording's file says that it is of."""

import re
from datetime import date
from pathlib import Path

from megmrian.io import bids
from megmrian.io.recordings.edf import is_edf
from megmrian.io.recordings.file_sets import first_bytes
from megmrian.io.text import decode
from megmrian.model.recording import Recording
from megmrian.model.subject import Handedness, Sex, Subject

_PLACEHOLDER = re.compile(
    r"[\W_x0]*|anon\w*|mne_anonymize|unknown|unspecified|none|n/?a|no ?name|"
    r"(first|last) ?name|name|patient|subject|test",
    re.IGNORECASE,
)
"""What recorders and anonymisers write for everybody."""
_FIRST_TRUE_YEAR = 1901
_DEFAULT_BIRTHDAYS = (date(1970, 1, 1), date(2000, 1, 1))
_FIF_SEXES: dict[int, Sex] = {1: "male", 2: "female"}
_FIF_HANDS: dict[int, Handedness] = {1: "right", 2: "left", 3: "both"}
_EDF_PATIENT = slice(8, 88)
_EDF_PLUS = re.compile(r"(?P<code>\S+) [MFX] (X|\d\d-\w{3}-\d{4}) (?P<name>\S+)", re.IGNORECASE)
_NUMBERED = re.compile(
    r"(?<![a-z])(subject|subj|sub|patient|participant|pat|pt|s|p)[-_ ]?0*(\d+)", re.IGNORECASE
)


def _meant(text: object) -> str:
    words = " ".join(str(text or "").replace("\0", " ").split())
    parts = re.split(r"[\s,^_]+", words)
    is_blank = _PLACEHOLDER.fullmatch(words) or all(map(_PLACEHOLDER.fullmatch, parts))
    return "" if is_blank else words


def _of_edf(path: Path) -> tuple[str, str]:
    """Its code and name. Plain EDF has free text there, of which MNE keeps the first word."""
    field = decode(first_bytes(path, _EDF_PATIENT.stop)[_EDF_PATIENT].replace(b"\0", b" ")).strip()
    if parts := _EDF_PLUS.match(field):
        return _meant(parts["code"]), _meant(parts["name"].replace("_", " "))
    return "", _meant(field)


def subject_in(recording: Recording) -> Subject:
    """From its header, so it must be asked while the file is the one that was read."""
    stated = recording.header["subject_info"] or {}
    if recording.path and is_edf(recording.path):
        code, name = _of_edf(recording.path)
    else:
        names = (_meant(stated.get(f"{part}_name")) for part in ("first", "middle", "last"))
        code, name = _meant(stated.get("his_id")), " ".join(filter(None, names))
    born = stated.get("birthday")
    if not isinstance(born, date) or born.year < _FIRST_TRUE_YEAR or born in _DEFAULT_BIRTHDAYS:
        born = None
    sex, hand = _FIF_SEXES.get(stated.get("sex", 0), ""), _FIF_HANDS.get(stated.get("hand", 0), "")
    return Subject(code, name, born, sex, hand)


def bids_subject(path: Path) -> str:
    """Such as "sub-01", from the name of the file or of its folders; or else nothing."""
    for part in (path, *path.parents[:3]):
        if label := bids.entities(part).get("sub"):
            return "" if label == "emptyroom" else f"sub-{label}"
    return ""


def number_in_name(name: str) -> tuple[str, int] | None:
    """The person's word and number in a name such as S002R01.edf or Patient_7_rest.fif."""
    found = _NUMBERED.search(name)
    return (found[1].lower(), int(found[2])) if found else None
