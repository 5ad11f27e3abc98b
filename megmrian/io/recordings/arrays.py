"""Recordings in MAT and NumPy files: FieldTrip's structures, and plain matrices."""

import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io import matlab
from megmrian.io.files import refuse
from megmrian.io.limits import check_values
from megmrian.io.recordings import notices
from megmrian.io.recordings.fieldtrip import fieldtrip_data, from_fieldtrip, with_meg_sensors
from megmrian.io.recordings.from_mne import choose_condition
from megmrian.io.recordings.matrices import Matrix
from megmrian.io.recordings.units import known_unit
from megmrian.io.sensors.fieldtrip import find_sensors
from megmrian.model.arrays import Array
from megmrian.model.recording import ImportSettings, Recording

_RATES = ("fs", "sfreq", "srate", "fsample", "rate", "sampling_rate", "samplingrate", "samplerate")
_NAMES = ("label", "labels", "ch_names", "channels", "names", "channel_names")


def variables_in(path: Path) -> dict[str, Any]:
    if path.suffix.lower() == ".mat":
        return matlab.read_variables(path)
    if path.suffix.lower() == ".npy":
        return {path.stem: np.load(path, mmap_mode="r", allow_pickle=False)}
    with zipfile.ZipFile(path) as archive:
        check_values(path, sum(entry.file_size for entry in archive.infolist()) / 8)
    with np.load(path, allow_pickle=False) as arrays:
        return dict(arrays)


def _flat(variables: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        yield from _flat(value) if isinstance(value, dict) else [(name, value)]


def matrices_in(variables: dict[str, Any]) -> dict[str, Array]:
    """Those that could hold samples, largest first. A sensor description holds none."""
    others = {
        name: v
        for name, v in variables.items()
        if not (isinstance(v, dict) and v.keys() & {"coilpos", "ori"})
    }
    arrays = ((name, v) for name, v in _flat(others) if isinstance(v, np.ndarray))
    found = [
        (n, v) for n, v in arrays if v.dtype.kind in "iuf" and v.ndim == 2 and min(v.shape) > 1
    ]
    return dict(sorted(found, key=lambda item: -item[1].size))


def _plain(
    path: Path, variables: dict[str, Any], import_settings: ImportSettings, condition: str | None
) -> Recording:
    matrices, facts = matrices_in(variables), {name.lower(): v for name, v in _flat(variables)}
    if {"label", "freq"} <= facts.keys():
        raise refuse(path, "it holds FieldTrip's spectra, and no samples in time")
    if not matrices:
        raise refuse(path, "it holds no two-dimensional matrix of samples")
    sizes = [each.size for each in matrices.values()]
    rivals = tuple(name for name, each in matrices.items() if 10 * each.size > sizes[0])
    data = matrices[rivals[choose_condition(path, rivals, condition)]]
    names = next((matlab.texts(facts[key]) for key in _NAMES if key in facts), [])
    names = names if len(names) in data.shape else []
    if data.shape[0] == data.shape[1]:
        raise refuse(path, "its matrix is square, so channels cannot be told from samples")
    data = data if len(data) == (len(names) or min(data.shape)) else data.T
    rate = next(
        (float(facts[key]) for key in _RATES if key in facts and np.size(facts[key]) == 1), None
    )
    unit = known_unit(facts.get("unit", facts.get("units")))
    recording = with_meg_sensors(
        Matrix(path, data, names, rate, unit), import_settings, find_sensors(variables)
    )
    if len(rivals) == 1:
        return recording
    note = notices.several_matrices(rivals)
    return replace(
        recording,
        conditions=rivals,
        condition=rivals[choose_condition(path, rivals, condition)],
        notes=(*recording.notes, note),
    )


def read_arrays(path: Path, import_settings: ImportSettings, condition: str | None) -> Recording:
    variables = variables_in(path)
    if not (structures := fieldtrip_data(variables)):
        return _plain(path, variables, import_settings, condition)
    names = tuple(structures)
    chosen = names[choose_condition(path, names, condition)]
    recording = from_fieldtrip(path, structures[chosen], import_settings)
    return (
        replace(recording, conditions=names, condition=chosen)
        if len(names) > 1 or recording.trials
        else recording
    )
