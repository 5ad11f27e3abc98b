"""A whole study in one file. docs/files.md describes the format.

The names of the stored types and of their fields are that format: renaming one needs a migration.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io import archive, scenarios
from megmrian.io.files import refuse
from megmrian.io.mri import read_mri
from megmrian.io.recordings import read_recording
from megmrian.io.references import refer, resolve
from megmrian.io.segmentations import read_segmentation
from megmrian.io.trees import Special, Tree
from megmrian.model import activity, dipole, function, tomogram
from megmrian.model.anatomy import Mri
from megmrian.model.bands import Band
from megmrian.model.head import Ellipsoid, Sphere
from megmrian.model.noise import Covariance
from megmrian.model.recording import InMemory, Recording, Told
from megmrian.model.regions import Ball, Segmentation
from megmrian.model.scenario import PlannedSource, Scenario
from megmrian.model.sensors import Unit
from megmrian.model.spectrum import Spectrum
from megmrian.model.transform import Transform
from megmrian.runtime.progress import Progress, silent
from megmrian.runtime.storage import roomy_zeros
from megmrian.signals.averaging import Averaging
from megmrian.signals.filters import Filter, filtered
from megmrian.study.analysis import Analysis
from megmrian.study.setup import Setup
from megmrian.study.study import Study

FORMAT_VERSION = 1
_PLAIN = (
    *(Study, Analysis, Setup, Filter, Averaging, Covariance, Transform, Ellipsoid, Sphere, Told),
    *(dipole.Dipole, dipole.Fit, dipole.Confidence, dipole.Ties, dipole.Limits, Band, Ball, Unit),
    *(function.Function, function.Component, function.Recipe, function.Triggers),
    *(function.Cut, function.Events, PlannedSource),
    *(tomogram.Tomogram, tomogram.TomographySettings, tomogram.Patterns, tomogram.Sources),
    *(activity.Activity, activity.ActivitySettings, activity.Cluster, activity.Dimension),
)
_EDITABLE = ("bads", "bad_stretches", "notes", "warnings", "condition", "told")
_DERIVED = ("name", "events", "joins", "first_sample", "filtered_to", "rate")
_ELECTRODES = ("positions", "standard_electrodes", "no_electrodes_because")
Node = dict[str, Any]


class _Files:
    """The parts of a study that stand for files, or hold samples."""

    def __init__(self, folder: Path, located: Mapping[str, Path], progress: Progress) -> None:
        self._folder, self._located, self._progress = folder, located, progress
        self._mris: dict[Path, Mri] = {}
        self.special: dict[type, Special] = {
            Recording: (self._store_recording, self._load_recording),
            Spectrum: (
                _store_spectrum,
                lambda node, tree: archive.load_spectrum(tree.entry(node["group"])),
            ),
            Mri: (lambda mri, _: refer(mri.path, folder), self._load_mri),
            Segmentation: (self._store_segmentation, self._load_segmentation),
            Scenario: (
                lambda plan, _: {"toml": scenarios.as_text(scenarios.relative_to(plan, folder))},
                lambda node, _: scenarios.from_text(node["toml"], folder),
            ),
        }

    def _store_recording(self, recording: Recording, tree: Tree) -> Node:
        name, group = tree.new_group()
        archive.store_origin(group, recording)
        fields = {key: tree.store(getattr(recording, key)) for key in _EDITABLE + _DERIVED}
        sensors = {key: tree.store(getattr(recording.sensors, key)) for key in _ELECTRODES}
        node = {"group": name, "fields": fields, "sensors": sensors}
        if recording.path and recording.path.exists():
            names = recording.conditions
            number = names.index(recording.condition) + 1 if recording.condition in names else None
            return node | refer(recording.path, self._folder) | {"condition_number": number}
        channels = np.arange(len(recording.sensors.names))
        samples = group.create_dataset(
            "samples", (recording.length, len(channels)), "f8" if recording.trials else "f4"
        )
        for start, piece in recording.pieces(channels):
            self._progress(f"Saving {recording.title}", start / recording.length)
            samples[start : start + piece.shape[1]] = np.ascontiguousarray(piece.T, samples.dtype)
        return node

    def _load_recording(self, node: Node, tree: Tree) -> Recording:
        group = tree.entry(node["group"])
        origin = archive.load_origin(group)
        fields = {key: tree.load(node["fields"][key]) for key in _EDITABLE + _DERIVED}
        if "path" in node:
            recording = self._reopen(node, origin, fields)
        else:
            stored = group["samples"]
            data = roomy_zeros(stored.shape[::-1], stored.dtype)
            for start in range(0, origin.length, origin.piece_length):
                self._progress(f"Reading {origin.name}", start / origin.length)
                data[:, start : start + origin.piece_length] = stored[
                    start : start + origin.piece_length
                ].T
            recording = replace(origin, samples=InMemory(data), **fields)
        sensors = {key: tree.load(node["sensors"][key]) for key in _ELECTRODES}
        return replace(recording, sensors=replace(recording.sensors, **sensors))

    def _reopen(self, node: Node, origin: Recording, fields: Node) -> Recording:
        path, unchanged = resolve(node, self._folder, self._located)
        self._progress(f"Opening {path.name}", 0.0)
        number = node["condition_number"]
        recording = read_recording(path, str(number) if number else None, fields["told"])
        if (recording.sensors.names, recording.length) != (origin.sensors.names, origin.length):
            raise refuse(path, f"its channels or its length are not those of {origin.name}")
        if not unchanged:
            fields["warnings"] += (f"{path.name} has changed since these results were computed.",)
        coils = origin.sensors.of_kind("mag", "grad")
        if origin.sensors.placed[coils].any() and not recording.sensors.placed[coils].any():
            # They came from a file of their own.
            recording = replace(recording, header=origin.header, sensors=origin.sensors)
        return replace(recording, **{key: fields[key] for key in _EDITABLE})

    def _load_mri(self, node: Node, tree: Tree) -> Mri:
        path, unchanged = resolve(node, self._folder, self._located)
        if path not in self._mris:
            mri = read_mri(path)
            doubt = f"{path.name} is not the MRI that was saved, so check the co-registration."
            self._mris[path] = replace(mri, warnings=mri.warnings + (doubt,) * (not unchanged))
        return self._mris[path]

    def _store_segmentation(self, segmentation: Segmentation, tree: Tree) -> Node:
        assert segmentation.path is not None
        return refer(segmentation.path, self._folder) | {"names": tree.store(segmentation.names)}

    def _load_segmentation(self, node: Node, tree: Tree) -> Segmentation:
        path, unchanged = resolve(node, self._folder, self._located)
        return read_segmentation(path, tree.load(node["names"]) if unchanged else None)


def _store_spectrum(spectrum: Spectrum, tree: Tree) -> Node:
    name, group = tree.new_group()
    archive.store_spectrum(group, spectrum)
    return {"group": name}


def save_study(path: Path, study: Study, progress: Progress = silent) -> None:
    with archive.creating(path, "study", FORMAT_VERSION) as file:
        tree = Tree(
            file.create_group("data"), _PLAIN, _Files(path.absolute().parent, {}, progress).special
        )
        text = json.dumps(tree.store(study))
        file["study_json"] = np.frombuffer(text.encode(), np.uint8)


def load_study(
    path: Path, located: Mapping[str, Path] | None = None, progress: Progress = silent
) -> Study:
    """`located` gives the files that were lost, by their stored paths."""
    with archive.opening(path, "study", FORMAT_VERSION) as file:
        tree = Tree(
            file["data"], _PLAIN, _Files(path.absolute().parent, located or {}, progress).special
        )
        study = tree.load(json.loads(file["study_json"][()].tobytes()))
        if not isinstance(study, Study) or not 0 <= study.shown <= max(len(study.analyses) - 1, 0):
            raise refuse(path, "it holds no study")
        for analysis in study.analyses:
            filtered(analysis.recording, analysis.setup.filter, progress)
            analysis.setup.checked()
            _ = analysis.fit  # A damaged file fails here, not in the window.
    return study
