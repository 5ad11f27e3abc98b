"""A recording in a study: a reference to its file, or else its samples."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from megmrian.io.files import refuse
from megmrian.io.recordings.reading import read_recording
from megmrian.io.recordings.watching import AbsentSamples, hold, needs_its_file
from megmrian.io.results import archive
from megmrian.io.results.references import LostFileError, is_unchanged, refer, resolve
from megmrian.model.recording import InMemory, Recording
from megmrian.runtime.storage import roomy_zeros
from megmrian.study import absent
from megmrian.study.storage.types import Store

Fields = dict[str, Any]
_EDITABLE = ("bads", "bad_stretches", "notes", "warnings", "condition", "import_settings")
_OF_THE_SAMPLES = ("name", "events", "joins", "first_sample", "filtered_to", "rate", "conditions")
"""A recording that stays in its file has these from there."""
_ELECTRODES = ("positions", "standard_electrodes", "no_electrodes_because")


def _store_samples(group: h5py.Group, recording: Recording, store: Store) -> None:
    channels = np.arange(len(recording.sensors.names))
    exact = recording.trials or recording.path
    samples = group.create_dataset(
        "samples", (recording.length, len(channels)), "f8" if exact else "f4"
    )
    for start, piece in recording.pieces(channels):
        store.progress(f"Saving {recording.title}", start / recording.length)
        samples[start : start + piece.shape[1]] = np.ascontiguousarray(piece.T, samples.dtype)
        archive.check_room()


def _load_samples(stored: h5py.Dataset, origin: Recording, store: Store) -> InMemory:
    data = roomy_zeros(stored.shape[::-1], stored.dtype)
    for start in range(0, origin.length, origin.piece_length):
        store.progress(f"Reading {origin.name}", start / origin.length)
        part = slice(start, start + origin.piece_length)
        data[:, part] = stored[part].T
    return InMemory(data)


def _condition_number(recording: Recording) -> int | None:
    names = recording.conditions
    return names.index(recording.condition) + 1 if recording.condition in names else None


def fields_of(recording: Recording, store: Store) -> Fields:
    """Where its file is lost, samples that are still in memory go into the study."""
    group = store.entries.create_group(name := store.new_name())
    archive.store_origin(group, recording)
    fields = {key: getattr(recording, key) for key in _EDITABLE + _OF_THE_SAMPLES}
    fields |= {key: getattr(recording.sensors, key) for key in _ELECTRODES} | {"group": name}
    fields["warnings"] = [text for text in recording.warnings if not absent.tells_of_absence(text)]
    fields["event_lengths"] = recording.annotations.lengths if recording.event_lengths else None
    path, as_read = recording.path, recording.fingerprint
    if path is None or not (as_read or path.exists()):
        _store_samples(group, recording, store)
        return fields | {"file": None, "condition_number": None}
    if as_read and not needs_its_file(recording.samples) and not is_unchanged(path, as_read):
        _store_samples(group, recording, store)
    file = refer(path, store.folder, as_read)
    return fields | {"file": file, "condition_number": _condition_number(recording)}


def _read_again(known: Recording, path: Path, number: int | None) -> Recording:
    """The file, with what the user had changed in the recording that is known."""
    recording = read_recording(path, str(number) if number else None, known.import_settings)
    if (recording.sensors.names, recording.length) != (known.sensors.names, known.length):
        raise refuse(path, f"its channels or its length are not those of {known.name}")
    hold(recording)
    coils = known.sensors.of_kind("mag", "grad")
    if known.sensors.placed[coils].any() and not recording.sensors.placed[coils].any():
        # They came from a file of their own.
        recording = replace(recording, header=known.header, sensors=known.sensors)
    electrodes = {key: getattr(known.sensors, key) for key in _ELECTRODES}
    edits = {key: getattr(known, key) for key in _EDITABLE}
    edits["warnings"] = tuple(text for text in known.warnings if not absent.tells_of_absence(text))
    return replace(recording, sensors=replace(recording.sensors, **electrodes), **edits)


def with_samples_of(recording: Recording, path: Path) -> Recording:
    """From its file, which has been found at this place."""
    return _read_again(recording, path, _condition_number(recording))


def _as_stored(fields: Fields, group: h5py.Group) -> Recording:
    """All but its samples."""
    origin = archive.load_origin(group)
    sensors = replace(origin.sensors, **{key: fields[key] for key in _ELECTRODES})
    own = {key: fields[key] for key in _EDITABLE + _OF_THE_SAMPLES}
    recording = replace(origin, sensors=sensors, **own)
    if fields["event_lengths"] is None:
        return recording
    lengths = fields["event_lengths"].astype(int)
    return recording.with_annotations(replace(recording.annotations, lengths=lengths))


def from_fields(fields: Fields, store: Store) -> Recording:
    group, file = store.entry(fields["group"]), fields["file"]
    known = _as_stored(fields, group)
    if file is None:
        return replace(known, samples=_load_samples(group["samples"], known, store))
    try:
        path, unchanged = resolve(file, store.folder, store.located)
    except LostFileError as lost:
        known = replace(known, path=lost.path, fingerprint=file["fingerprint"])
        if "samples" in group:
            warnings = (*known.warnings, absent.samples_from_study(lost.path.name))
            samples = _load_samples(group["samples"], known, store)
            return replace(known, samples=samples, warnings=warnings)
        if not store.does_without(lost.stored):
            raise
        warnings = (absent.recording_absent(lost.path.name), *known.warnings)
        nothing = AbsentSamples(lost.path, lost.changed)
        return replace(known, samples=nothing, absent=True, warnings=warnings)
    store.progress(f"Opening {path.name}", 0.0)
    if not unchanged:
        known = replace(known, warnings=(*known.warnings, absent.recording_changed(path.name)))
    return _read_again(known, path, fields["condition_number"])
