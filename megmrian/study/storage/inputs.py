"""The records of a study that stand for files, or hold samples."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import h5py
import numpy as np

from megmrian.io.anatomy.mri import read_mri
from megmrian.io.anatomy.segmentations import read_segmentation
from megmrian.io.files import refuse
from megmrian.io.recordings.reading import read_recording
from megmrian.io.results import archive, scenarios
from megmrian.io.results.references import refer, resolve
from megmrian.model.anatomy import Mri
from megmrian.model.recording import ImportSettings, InMemory, Recording
from megmrian.model.regions import Segmentation
from megmrian.model.spectrum import Spectrum
from megmrian.runtime.storage import roomy_zeros
from megmrian.study.storage.types import (
    ARRAY,
    BOOLEAN,
    INTEGER,
    NOTES,
    NUMBER,
    TEXT,
    WARNINGS,
    Store,
    assembled,
    by_name,
    choice,
    list_of,
    optional,
    pair_of,
    record,
    set_of,
)

Fields = dict[str, Any]
_EDITABLE = ("bads", "bad_stretches", "notes", "warnings", "condition", "import_settings")
_OF_THE_SAMPLES = ("name", "events", "joins", "first_sample", "filtered_to", "rate")
"""A recording that stays in its file has these from there."""
_ELECTRODES = ("positions", "standard_electrodes", "no_electrodes_because")
_MRIS: WeakKeyDictionary[Store, dict[Path, Mri]] = WeakKeyDictionary()
"""Analyses that shared an MRI share it again."""


def _store_samples(group: h5py.Group, recording: Recording, store: Store) -> None:
    channels = np.arange(len(recording.sensors.names))
    samples = group.create_dataset(
        "samples", (recording.length, len(channels)), "f8" if recording.trials else "f4"
    )
    for start, piece in recording.pieces(channels):
        store.progress(f"Saving {recording.title}", start / recording.length)
        samples[start : start + piece.shape[1]] = np.ascontiguousarray(piece.T, samples.dtype)


def _load_samples(stored: h5py.Dataset, origin: Recording, store: Store) -> InMemory:
    data = roomy_zeros(stored.shape[::-1], stored.dtype)
    for start in range(0, origin.length, origin.piece_length):
        store.progress(f"Reading {origin.name}", start / origin.length)
        part = slice(start, start + origin.piece_length)
        data[:, part] = stored[part].T
    return InMemory(data)


def _recording_fields(recording: Recording, store: Store) -> Fields:
    group = store.entries.create_group(name := store.new_name())
    archive.store_origin(group, recording)
    fields = {key: getattr(recording, key) for key in _EDITABLE + _OF_THE_SAMPLES}
    fields |= {key: getattr(recording.sensors, key) for key in _ELECTRODES} | {"group": name}
    if recording.path and recording.path.exists():
        names = recording.conditions
        number = names.index(recording.condition) + 1 if recording.condition in names else None
        return fields | {
            "file": refer(recording.path, store.folder, recording.fingerprint),
            "condition_number": number,
        }
    _store_samples(group, recording, store)
    return fields | {"file": None, "condition_number": None}


def _reopened(fields: Fields, origin: Recording, store: Store) -> Recording:
    path, unchanged = resolve(fields["file"], store.folder, store.located)
    store.progress(f"Opening {path.name}", 0.0)
    number = fields["condition_number"]
    recording = read_recording(path, str(number) if number else None, fields["import_settings"])
    if (recording.sensors.names, recording.length) != (origin.sensors.names, origin.length):
        raise refuse(path, f"its channels or its length are not those of {origin.name}")
    if not unchanged:
        fields["warnings"] += (f"{path.name} has changed since these results were computed.",)
    coils = origin.sensors.of_kind("mag", "grad")
    if origin.sensors.placed[coils].any() and not recording.sensors.placed[coils].any():
        # They came from a file of their own.
        recording = replace(recording, header=origin.header, sensors=origin.sensors)
    return replace(recording, **{key: fields[key] for key in _EDITABLE})


def _recording(fields: Fields, store: Store) -> Recording:
    group = store.entry(fields["group"])
    origin = archive.load_origin(group)
    if fields["file"]:
        recording = _reopened(fields, origin, store)
    else:
        own = {key: fields[key] for key in _EDITABLE + _OF_THE_SAMPLES}
        recording = replace(origin, samples=_load_samples(group["samples"], origin, store), **own)
    sensors = replace(recording.sensors, **{key: fields[key] for key in _ELECTRODES})
    return replace(recording, sensors=sensors)


def _mri_fields(mri: Mri, store: Store) -> Fields:
    assert mri.path is not None
    return {"file": refer(mri.path, store.folder, mri.fingerprint)}


def _mri(fields: Fields, store: Store) -> Mri:
    path, unchanged = resolve(fields["file"], store.folder, store.located)
    read = _MRIS.setdefault(store, {})
    if path not in read:
        mri = read_mri(path)
        doubt = f"{path.name} is not the MRI that was saved, so check the co-registration."
        read[path] = replace(mri, warnings=mri.warnings + (doubt,) * (not unchanged))
    return read[path]


def _segmentation_fields(segmentation: Segmentation, store: Store) -> Fields:
    assert segmentation.path is not None
    return {
        "file": refer(segmentation.path, store.folder, segmentation.fingerprint),
        "names": segmentation.names,
    }


def _segmentation(fields: Fields, store: Store) -> Segmentation:
    path, unchanged = resolve(fields["file"], store.folder, store.located)
    names = {int(label): name for label, name in fields["names"].items()}
    return read_segmentation(path, names if unchanged else None)


def _spectrum_fields(spectrum: Spectrum, store: Store) -> Fields:
    archive.store_spectrum(store.entries.create_group(name := store.new_name()), spectrum)
    return {"group": name}


# fmt: off
FILE = assembled(
    "file", lambda reference, _: reference, lambda fields, _: fields,
    ("path", "path", TEXT, "From the study's folder, with forward slashes."),
    ("fingerprint", "fingerprint", TEXT, "A SHA-256 digest, by which a change is noticed."),
)
IMPORT_SETTINGS = record(
    "import settings", ImportSettings,
    ("rate_hz", "rate", optional(NUMBER), "The sampling rate, if the user had to give it."),
    ("unit", "unit", optional(TEXT), "The samples' unit, if the user had to give it."),
    ("continuous", "continuous", optional(BOOLEAN), "Whether the user said that trials adjoin."),
    ("trigger_unit", "trigger_unit", optional(choice("s", "ms", "samples")), "For trigger files."),
    ("trigger_origin", "trigger_origin", optional(choice("recording", "acquisition")),
     "What their numbers count from."),
)
RECORDING = assembled(
    "recording", _recording_fields, _recording,
    ("name", "name", TEXT, "As the window shows it."),
    ("group", "group", TEXT, "The entry with the header and, without a file, with `samples`."),
    ("file", "file", optional(FILE), "Where the samples are, unless the study holds them."),
    ("import", "import_settings", IMPORT_SETTINGS, "What the file did not state."),
    ("condition", "condition", TEXT, "The name of an average."),
    ("condition_number", "condition_number", optional(INTEGER), "Its place in the file, from 1."),
    ("rate_hz", "rate", NUMBER, "The sampling rate."),
    ("first_sample", "first_sample", INTEGER, "The file's own number for sample 0."),
    ("passband_hz", "filtered_to", pair_of(optional(NUMBER)), "What filters have left."),
    ("events", "events", by_name(ARRAY), "The samples of the annotations."),
    ("joins", "joins", list_of(INTEGER), "The samples that do not continue the one before."),
    ("bad_channels", "bads", set_of(TEXT), "Their names."),
    ("bad_stretches", "bad_stretches", list_of(pair_of(INTEGER)), "Ranges of samples."),
    ("sensor_positions_m", "positions", ARRAY, "(channel, 3), with NaN where unknown."),
    ("standard_electrodes", "standard_electrodes", BOOLEAN, "Whether they are the template's."),
    ("no_electrodes_because", "no_electrodes_because", TEXT, "Why none could be placed."),
    ("notes", "notes", NOTES, "What reading the recording had to say."),
    ("warnings", "warnings", WARNINGS, "What makes it doubtful."),
)
MRI = assembled("MRI", _mri_fields, _mri, ("file", "file", FILE, "The volume or its folder."))
SEGMENTATION = assembled(
    "segmentation", _segmentation_fields, _segmentation,
    ("file", "file", FILE, "The volume of labels."),
    ("label_names", "names", by_name(TEXT), "Under each label's number."),
)
SPECTRUM = assembled(
    "spectrum", _spectrum_fields,
    lambda fields, store: archive.load_spectrum(store.entry(fields["group"])),
    ("group", "group", TEXT, "The entry, laid out as `spectrum` is in a spectrum's own file."),
)
SCENARIO = assembled(
    "scenario",
    lambda plan, store: {"toml": scenarios.as_text(scenarios.relative_to(plan, store.folder))},
    lambda fields, store: scenarios.from_text(fields["toml"], store.folder),
    ("toml", "toml", TEXT, "The text of a scenario file."),
)
# fmt: on
