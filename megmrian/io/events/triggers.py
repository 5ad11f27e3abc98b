"""Triggers in files: FIF events, MNE's .eve, BIDS events.tsv, other text tables, and MAT."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from megmrian.io import fif, matlab
from megmrian.io.events.placing import Numbers, place
from megmrian.io.files import reading, refuse, writing
from megmrian.io.names import from_fif
from megmrian.io.recordings.marks import is_event
from megmrian.io.tables import write_table
from megmrian.io.text import Table, is_missing, read_table
from megmrian.model.arrays import Array
from megmrian.model.errors import listed
from megmrian.model.recording import Recording, TriggerUnit

_TIME = r"(?:event|stim|stimulus|trigger)?(?:onsets?|times?|onsettimes?|timestamps?|latency|start)"
# In order of preference: a column's name, the unit that it states, and the one that it suggests.
_NAMES: tuple[tuple[str, TriggerUnit | None, TriggerUnit | None], ...] = (
    ("onsets?", None, "s"),
    (rf"{_TIME}(?:in)?(?:secs?|seconds)|seconds", "s", None),
    (rf"{_TIME}(?:in)?(?:ms|msecs?|milliseconds)|ms", "ms", None),
    (rf"(?!latency){_TIME}", None, "s"),
    (rf"(?:{_TIME}|event)?samples?(?:index|number)?|index|indices", "samples", None),
    ("latency", None, "samples"),
    ("triggers?|events", None, None),
)
_LABELS = ("trial_type", "type", "description", "label", "event", "value", "code", "event_id")
_MARK = re.compile(r"BAD([_ ].*)?|EDGE( .*)?|boundary")
"""What MNE and EEGLAB call bad data. A kind of trial may well be called bad."""
_DATE = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?")
_UNNAMED = "trigger"


class _Meaning(NamedTuple):
    """Of a column's name."""

    rank: int
    unit: TriggerUnit | None
    usual: TriggerUnit | None


_UNKNOWN = _Meaning(len(_NAMES), None, None)


@dataclass(frozen=True, eq=False)
class TriggerFile:
    events: dict[str, Array]
    """Samples by name. Some may lie outside the recording."""
    reading: str
    """How the file's numbers were understood."""


def _meaning(name: str) -> _Meaning:
    plain = re.sub(r"[\W_]", "", re.sub(r"[\W_]s\W?$", "sec", name.casefold()))
    for rank, (pattern, unit, usual) in enumerate(_NAMES):
        if re.fullmatch(pattern, plain):
            return _Meaning(rank, unit, usual)
    return _UNKNOWN


def _grouped(numbers: Numbers, labels: Sequence[str] | None, recording: Recording) -> TriggerFile:
    """`numbers` may hold NaN here."""
    path, names = numbers.path, np.array(labels or [_UNNAMED] * len(numbers.values), str)
    wanted = np.array([not _MARK.fullmatch(name) for name in names], bool)
    known = wanted & np.isfinite(numbers.values)
    if not known.any():
        raise refuse(path, "it holds no triggers")
    second = None if numbers.samples is None else numbers.samples[known]
    samples, how = place(replace(numbers, values=numbers.values[known], samples=second), recording)
    if not np.any((samples >= 0) & (samples < recording.length)):
        raise refuse(
            path,
            f"read as {how}, all its triggers lie outside {recording.name}; if they belong to it, "
            "give --trigger-unit or --trigger-origin",
        )
    if timeless := (wanted & ~known).sum():
        how += f", without {timeless} that {'has' if timeless == 1 else 'have'} no time"
    # One within a pause lies outside the recording, and is counted when it is dropped.
    outside = -recording.length - np.arange(len(samples))
    whole = np.where(np.isnan(samples), outside, samples).clip(-1e15, 1e15).astype(np.int64)
    names = names[known]
    return TriggerFile({name: whole[names == name] for name in dict.fromkeys(names.tolist())}, how)


def from_events(events: Array, recording: Recording, path: Path) -> TriggerFile:
    """MNE's array of them. `path` names it in messages."""
    events = np.asarray(events, float)[events[:, -1] != 0]
    labels = [f"{code:.0f}" if np.isfinite(code) else "n/a" for code in events[:, -1]]
    found = _grouped(
        Numbers(path, events[:, 0], "samples", origin="acquisition"), labels, recording
    )
    usual = "samples counted from 0 on the acquisition's clock"
    return replace(found, reading=found.reading.replace(usual, "MNE's events"))


def _since_the_start(path: Path, date: datetime, recording: Recording) -> float:
    """MNE writes the first day of 1970 for a recording without a date."""
    if (begun := recording.header["meas_date"]) is None and date.year != 1970:
        raise refuse(path, f"its times count from a date, but {recording.name} has none")
    undated = date.year == 1970 and (begun is None or begun.year != 1970)
    return date.timestamp() - (0 if undated else begun.timestamp())


def from_annotations(marks: mne.Annotations, recording: Recording, path: Path) -> TriggerFile:
    """Where `Raw.set_annotations` would put them. Those that mark bad data are no triggers."""
    kept = [n for n, label in enumerate(marks.description) if is_event(label)]
    numbers = Numbers(path, marks.onset[kept], "s", origin="recording")
    if marks.orig_time is not None:
        seconds = numbers.values + _since_the_start(path, marks.orig_time, recording)
        numbers = Numbers(path, seconds, "s", origin="acquisition")
    return _grouped(numbers, [from_fif(str(marks.description[n])) for n in kept], recording)


def _from_vector(
    numbers: Numbers, name: str, labels: list[str] | None, recording: Recording
) -> TriggerFile:
    values, (_, unit, usual) = numbers.values, _meaning(name)
    marks = np.nan_to_num(values)
    if not (unit or usual) and len(values) == recording.length and set(marks) <= {0, 1}:
        rising = np.flatnonzero(np.diff(marks, prepend=0) > 0).astype(float)
        found = _grouped(
            Numbers(numbers.path, rising, "samples", origin="recording"), None, recording
        )
        return replace(found, reading="a mark at each sample")
    return _grouped(replace(numbers, unit=unit, usual_unit=usual), labels, recording)


def _dated(table: Table, column: int, recording: Recording) -> Numbers:
    """MNE's CSV files of annotations have dates for onsets."""

    def seconds(cell: str) -> float:
        date = datetime.fromisoformat(cell).replace(tzinfo=UTC)
        return _since_the_start(table.path, date, recording)

    with reading(table.path, "dates"):
        values = [np.nan if is_missing(cell) else seconds(cell) for cell in table.texts(column)]
    return Numbers(table.path, np.array(values), "s", origin="acquisition")


def _labels(table: Table, times: int) -> list[str] | None:
    found = (table.find(name) for name in _LABELS) if table.header else [table.width - 1]
    usable = (c for c in found if c is not None and c != times and not table.is_empty(c))
    if (column := next(usable, None)) is None:
        return None
    # pandas writes whole numbers as 1.0 once their column has an empty cell.
    cells = (re.sub(r"^(\d+)\.0$", r"\1", cell) for cell in table.texts(column))
    return ["n/a" if is_missing(cell) and cell.casefold() != "none" else cell for cell in cells]


def _best_name(names: Iterable[str]) -> str | None:
    known = (name for name in names if _meaning(name) != _UNKNOWN)
    return min(known, key=lambda name: _meaning(name).rank, default=None)


def _column_of_times(table: Table) -> int:
    if best := _best_name(name for n, name in enumerate(table.header) if not table.is_empty(n)):
        return table.header.index(best)
    numeric = [column for column in range(table.width) if table.is_numeric(column)]
    if _best_name(table.header):
        raise refuse(table.path, "it holds no triggers")
    if table.header and len(numeric) > 1:
        raise refuse(
            table.path, f"none of its columns ({listed(table.header)}) is 'onset' or 'sample'"
        )
    return numeric[0]


def _from_table(table: Table, recording: Recording) -> TriggerFile:
    path, columns = table.path, range(table.width)
    is_eve, plain = path.suffix.lower() == ".eve", all(map(table.is_numeric, columns))
    if (is_eve or not table.header) and table.width in (3, 4) and plain:
        table.check_aligned(table.width - 1)
        events = np.column_stack([table.numbers(column) for column in columns])
        if is_eve or not np.any(events[:, [0, -2, -1]] % 1 > 0):
            return from_events(events, recording, path)
    column = _column_of_times(table)
    labels, name = _labels(table, column), (*table.header, *[""] * table.width)[column]
    if any(map(_DATE.fullmatch, table.texts(column)[:10])):
        return _grouped(_dated(table, column, recording), labels, recording)
    table.check_aligned(max(column, *filter(table.is_numeric, columns)))
    if _meaning(name).unit in ("ms", "samples"):
        table.check_ungrouped(column)
    numbers = Numbers(path, table.numbers(column), base=int(table.find("urevent") is not None))
    if (second := table.find("sample")) not in (None, column) and second is not None:
        numbers = replace(numbers, samples=table.numbers(second))
    if "MNE-Annotations" in table.preamble and (begun := _DATE.search(table.preamble)):
        start = _since_the_start(path, datetime.fromisoformat(begun[0] + "Z"), recording)
        numbers = replace(numbers, values=numbers.values + start, origin="acquisition")
    return _from_vector(numbers, name, labels, recording)


def _from_matlab(path: Path, recording: Recording) -> TriggerFile:
    variables = matlab.read_numbers(path)
    best = _best_name(variables)
    names = [best] if best else [name for name, values in variables.items() if values.size > 1]
    if len(names) != 1:
        raise refuse(path, f"none of its variables ({listed(variables)}) is 'onset' or 'sample'")
    values = variables[names[0]]
    if values.ndim == 2 and values.shape[1] == 3:
        if names[0] == "trl":  # FieldTrip's first sample, last sample and offset of each trial
            return _grouped(
                Numbers(path, values[:, 0] - values[:, 2], "samples", base=1), None, recording
            )
        return from_events(values, recording, path)
    if values.ndim != 1:
        raise refuse(path, f"'{names[0]}' has the shape {values.shape}, but triggers are a vector")
    second = (
        variables["sample"] - 1 if np.shape(variables.get("sample", 0)) == values.shape else None
    )
    return _from_vector(Numbers(path, values, base=1, samples=second), names[0], None, recording)


def _from_fif(path: Path, recording: Recording) -> TriggerFile:
    has_events = fif.content(path) != "other"
    with reading(path, "FIF events"):
        if has_events:
            return from_events(mne.read_events(path, verbose="error"), recording, path)
        return from_annotations(mne.read_annotations(path), recording, path)


def read_triggers(path: Path, recording: Recording) -> TriggerFile:
    if fif.is_fif(path):
        return _from_fif(path, recording)
    if path.suffix.lower() == ".mat":
        return _from_matlab(path, recording)
    return _from_table(read_table(path), recording)


def write_triggers(path: Path, samples: Array, recording: Recording) -> None:
    """As FIF events, as MAT, or as a BIDS events.tsv."""
    times = recording.time_of(samples)
    if fif.is_fif(path):
        events = np.outer(np.ones_like(samples), [0, 0, 1])
        events[:, 0] = samples + recording.first_sample
        with writing(path) as partial:
            mne.write_events(partial, events, verbose="error")
    elif path.suffix.lower() == ".mat":
        matlab.write_numbers(path, {"onset": times, "sample": samples + 1})
    else:
        write_table(path, {"onset": times, "duration": 0 * samples, "sample": samples})
