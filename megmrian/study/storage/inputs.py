"""The records of a study that stand for files, or hold samples."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from megmrian.io.anatomy.mri import read_mri
from megmrian.io.anatomy.segmentations import read_segmentation
from megmrian.io.results import archive, scenarios
from megmrian.io.results.references import LostFileError, refer, resolve
from megmrian.model.anatomy import Mri
from megmrian.model.recording import ImportSettings
from megmrian.model.regions import Segmentation
from megmrian.model.spectrum import Spectrum
from megmrian.study.absent import AbsentFile, mri_changed, segmentation_changed
from megmrian.study.storage import recordings
from megmrian.study.storage.types import (
    ARRAY,
    BOOLEAN,
    INTEGER,
    NOTES,
    NUMBER,
    TEXT,
    TEXTS,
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
_MRIS: WeakKeyDictionary[Store, dict[Path, Mri]] = WeakKeyDictionary()
"""Analyses that shared an MRI share it again."""


def _file_fields(part: Mri | Segmentation | AbsentFile, store: Store) -> Fields:
    assert part.path is not None
    return {"file": refer(part.path, store.folder, part.fingerprint)}


def _absent(lost: LostFileError, fields: Fields, store: Store) -> AbsentFile:
    if not store.does_without(lost.stored):
        raise lost
    return AbsentFile(lost.path, fields["file"]["fingerprint"])


def _mri(fields: Fields, store: Store) -> Mri | AbsentFile:
    try:
        path, unchanged = resolve(fields["file"], store.folder, store.located)
    except LostFileError as lost:
        return _absent(lost, fields, store)
    read = _MRIS.setdefault(store, {})
    if path not in read:
        mri = read_mri(path)
        doubts = () if unchanged else (mri_changed(path.name),)
        read[path] = replace(mri, warnings=mri.warnings + doubts)
    return read[path]


def _segmentation_fields(segmentation: Segmentation | AbsentFile, store: Store) -> Fields:
    return _file_fields(segmentation, store) | {"names": segmentation.names}


def _segmentation(fields: Fields, store: Store) -> Segmentation | AbsentFile:
    names = {int(label): name for label, name in fields["names"].items()}
    try:
        path, unchanged = resolve(fields["file"], store.folder, store.located)
    except LostFileError as lost:
        return replace(_absent(lost, fields, store), names=names)
    if unchanged:
        return read_segmentation(path, names)
    read = read_segmentation(path)
    return replace(read, notes=(*read.notes, segmentation_changed(path.name)))


def _spectrum_fields(spectrum: Spectrum, store: Store) -> Fields:
    archive.store_spectrum(store.entries.create_group(name := store.new_name()), spectrum)
    return {"group": name}


# fmt: off
FILE = assembled(
    "file", lambda reference, _: reference, lambda fields, _: fields,
    ("path", "path", TEXT, "From the study's folder, with forward slashes."),
    ("fingerprint", "fingerprint", TEXT, "A SHA-256 digest, taken when the file was read."),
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
    "recording", recordings.fields_of, recordings.from_fields,
    ("name", "name", TEXT, "As the window shows it."),
    ("group", "group", TEXT, "The entry with the header and, without its file, with `samples`."),
    ("file", "file", optional(FILE), "Where the samples are, unless the study holds them."),
    ("import", "import_settings", IMPORT_SETTINGS, "What the file did not state."),
    ("condition", "condition", TEXT, "The name of an average."),
    ("condition_number", "condition_number", optional(INTEGER), "Its place in the file, from 1."),
    ("conditions", "conditions", TEXTS, "The names of all the averages in its file."),
    ("rate_hz", "rate", NUMBER, "The sampling rate."),
    ("first_sample", "first_sample", INTEGER, "The file's own number for sample 0."),
    ("passband_hz", "filtered_to", pair_of(optional(NUMBER)), "What filters have left."),
    ("events", "events", by_name(ARRAY), "The samples of the annotations."),
    ("event_lengths", "event_lengths", optional(ARRAY), "In the order of time, if any lasts."),
    ("joins", "joins", list_of(INTEGER), "The samples that do not continue the one before."),
    ("bad_channels", "bads", set_of(TEXT), "Their names."),
    ("bad_stretches", "bad_stretches", list_of(pair_of(INTEGER)), "Ranges of samples."),
    ("sensor_positions_m", "positions", ARRAY, "(channel, 3), with NaN where unknown."),
    ("standard_electrodes", "standard_electrodes", BOOLEAN, "Whether they are the template's."),
    ("no_electrodes_because", "no_electrodes_because", TEXT, "Why none could be placed."),
    ("notes", "notes", NOTES, "What reading the recording had to say."),
    ("warnings", "warnings", WARNINGS, "What makes it doubtful."),
)
MRI = assembled("MRI", _file_fields, _mri, ("file", "file", FILE, "The volume or its folder."))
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
