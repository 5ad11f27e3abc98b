"""FieldTrip's structures of trials and of averages."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.files import FileError, refuse
from megmrian.io.matlab import texts
from megmrian.io.recordings import notices
from megmrian.io.recordings.from_mne import as_average
from megmrian.io.recordings.matrices import Matrix, as_recording
from megmrian.io.recordings.trials import as_epochs, without_seams
from megmrian.io.recordings.units import parsed_unit, plausible_units, swings_of
from megmrian.io.sensors.electrode_files import fieldtrip_electrodes
from megmrian.io.sensors.electrodes import with_positions
from megmrian.io.sensors.fieldtrip import (
    find_sensors,
    meg_channels,
    unplaced_channels,
)
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.recording import Epochs, ImportSettings, Recording

Structure = dict[str, Any]
_DEEPEST = 3
_SAMPLES = ("avg", "trial", "individual")


def _members(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Structure]]:
    """Several may stand in a cell array, in an array of structures, or in a structure's fields."""
    inner: dict[str, Any] = {}
    if isinstance(value, list):
        inner = {f"{name} {number}": each for number, each in enumerate(value, 1)}
    elif isinstance(value, dict) and {"label", "time"} <= value.keys() and value.keys() & _SAMPLES:
        labels = value["label"]
        if isinstance(labels, list) and labels and isinstance(labels[0], list | np.ndarray):
            for n in range(len(labels)):
                yield f"{name} {n + 1}", {key: each[n] for key, each in value.items()}
        else:
            yield name, value
    elif isinstance(value, dict):
        inner = {f"{name}.{key}": each for key, each in value.items() if key != "cfg"}
    for own, each in inner.items() if depth < _DEEPEST else ():
        yield from _members(own, each, depth + 1)


def fieldtrip_data(variables: dict[str, Any]) -> dict[str, Structure]:
    return {name: each for pair in variables.items() for name, each in _members(*pair)}


def _cause(error: InputError) -> str:
    return error.cause if isinstance(error, FileError) else str(error).rstrip(".")


def with_meg_sensors(
    matrix: Matrix, import_settings: ImportSettings, grad: Structure | None
) -> Recording:
    """Sensors that we cannot model rule out sources, but not the rest."""
    if grad is None or set(texts(grad["label"])).isdisjoint(matrix.labels):
        return as_recording(matrix, import_settings)
    try:
        coils = meg_channels(matrix.path, grad, 1.0)
    except InputError as error:
        doubt = notices.meg_sensors_unusable(_cause(error))
        recording = as_recording(matrix, import_settings, unplaced_channels(grad, 1.0)[1])
        others = (
            text for text in recording.warnings if not notices.no_head_position.describes(text)
        )
        return replace(recording, warnings=(doubt, *others))
    recording = as_recording(matrix, import_settings, coils)
    if "assumed_frame" not in grad:
        return recording
    doubt = notices.sensor_frame_assumed(matrix.path.name)
    return replace(recording, warnings=(*recording.warnings, doubt))


def _with_electrodes(recording: Recording, path: Path, elec: Structure) -> Recording:
    """Nor do electrodes that we cannot place rule out the rest."""
    try:
        return with_positions(recording, fieldtrip_electrodes(path, elec), path)
    except InputError as error:
        doubt = notices.own_electrodes_unusable(path.name, _cause(error))
        return replace(recording, warnings=(*recording.warnings, doubt))


def _by_channel(part: Any, key: str) -> dict[str, str]:
    if not (isinstance(part, dict) and {"label", key} <= part.keys()):
        return {}
    pairs = zip(texts(part["label"]), texts(part[key]), strict=False)
    return {name: text for name, text in pairs if text.lower() != "unknown"}


def _kinds(structure: Structure, names: list[str]) -> list[str]:
    """Empty where the channel's name and unit must tell."""
    types = dict.fromkeys(_by_channel(structure.get("elec"), "label"), "eeg")
    for part in ("elec", "grad", "hdr"):
        types |= _by_channel(structure.get(part), "chantype")

    def kind(chantype: str) -> str:
        if "trig" in chantype or chantype == "stim":
            return "stim"
        if chantype.startswith("meg") and "ref" not in chantype:
            return "grad" if chantype == "megplanar" else "mag"
        return chantype if chantype in ("", "eeg", "eog", "ecg", "emg") else "misc"

    return [kind(types.get(name, "").lower()) for name in names]


def _units(structure: Structure, names: list[str], data: Array) -> dict[str, str]:
    """FieldTrip gives electrodes the unit V by default, whatever their samples are in."""
    units = _by_channel(structure.get("elec"), "chanunit")
    swings = swings_of(np.asarray(data[[units.get(name) == "V" for name in names], :1000], float))
    if swings.any() and "V" not in plausible_units("eeg", float(np.median(swings[swings > 0]))):
        units = {}
    for part in ("grad", "hdr"):
        units |= _by_channel(structure.get(part), "chanunit")
    return {name: unit.replace(" ", "") for name, unit in units.items() if parsed_unit(unit)}


def _trials(path: Path, structure: Structure, channels: int) -> list[tuple[Array, Array]]:
    """Each one's samples and times."""
    held, times = structure[next(key for key in _SAMPLES if key in structure)], structure["time"]
    several = isinstance(held, list) or np.ndim(held) == 3
    trials = [np.asarray(each) for each in (held if several else [held])]
    axes = [
        np.atleast_1d(each)
        for each in (times if isinstance(times, list) else [times] * len(trials))
    ]
    pairs = list(zip(trials, axes, strict=True))
    turned = str(structure.get("dimord")).endswith("time_chan")
    for trial, own in pairs:
        shape = [size for size in (channels, len(own)) if size > 1]
        if list(np.squeeze(trial.T if turned else trial).shape) != shape or np.iscomplexobj(trial):
            size = f"{channels} labels and {len(own)} times"
            raise refuse(path, f"its samples have the shape {trial.shape}, but it has {size}")
    return [((each.T if turned else each).reshape(channels, -1), own) for each, own in pairs]


def _rate(structure: Structure, times: Array) -> float | None:
    """FieldTrip itself goes by the times, so `fsample` may be that of an earlier step."""
    stated = float(np.ravel(structure.get("fsample", [])).sum()) or None
    if not np.ptp(times) > 0:
        return stated
    seen = round((len(times) - 1) / float(np.ptp(times)), 6)
    return stated if stated and abs(seen / stated - 1) < 0.005 else seen


def _seams(structure: Structure, axes: list[Array], starts: Array, rate: float) -> list[int]:
    """Where one trial takes up the samples, or the times, of the one before."""
    steps = np.array([later[0] - own[-1] for own, later in pairwise(axes)])
    follows = np.abs(steps * rate - 1) < 0.5
    if np.shape(ranges := structure.get("sampleinfo", ())) == (len(axes), 2):
        ranges = np.asarray(ranges, float)
        follows = ranges[1:, 0] - ranges[:-1, 1] == 1
    return starts[1:][follows].tolist()


def from_fieldtrip(path: Path, structure: Structure, import_settings: ImportSettings) -> Recording:
    names = texts(structure["label"])
    trials, axes = map(list, zip(*_trials(path, structure, len(names)), strict=True))
    starts, data = np.cumsum([0, *map(len, axes[:-1])]), np.hstack(trials)
    units = _units(structure, names, data)
    matrix = Matrix(
        path,
        data,
        [f"{name} ({units[name]})" if name in units else name for name in names],
        _rate(structure, axes[0]),
        joins=tuple(starts[1:].tolist()),
        kinds=_kinds(structure, names),
        times=(float(axes[0][0]),) if len(axes) == 1 and axes[0][0] > 0 else (),
    )
    recording = with_meg_sensors(matrix, import_settings, find_sensors({"data": structure}))
    elec = structure.get("elec")
    is_placed = isinstance(elec, dict) and elec.keys() & {"chanpos", "elecpos", "pnt"}
    if elec and is_placed and len(recording.sensors.of_kind("eeg")):
        recording = _with_electrodes(recording, path, elec)
    if "avg" in structure:
        count = np.nanmax(np.append(structure.get("dof", []), 1))
        return as_average(recording, axes[0][0], int(count))
    zeros = [
        start - round(own[0] * recording.rate)
        for start, own in zip(starts, axes, strict=True)
        if own[0] <= 0 <= own[-1] and (len(axes) > 1 or own[0] < 0)
    ]
    recording = replace(recording, events={"trial": np.array(zeros)} if zeros else {})
    if import_settings.continuous is not False:
        recording = without_seams(recording, _seams(structure, axes, starts, recording.rate))
    shapes = {Epochs(len(own), -round(own[0] * recording.rate)) for own in axes}
    return as_epochs(recording, shapes.pop()) if len(axes) > len(shapes) == 1 else recording
