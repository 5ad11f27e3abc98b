"""Positions for a recording that came without any: electrodes, or FieldTrip's MEG sensors."""

from dataclasses import replace
from pathlib import Path

import mne

from megmrian.io import matlab
from megmrian.io.files import PathLike, reading, refuse
from megmrian.io.recordings.from_mne import describe
from megmrian.io.recordings.notices import no_head_position
from megmrian.io.sensors import notices
from megmrian.io.sensors.electrode_files import fieldtrip_electrodes, montage_electrodes
from megmrian.io.sensors.electrodes import with_electrodes, with_positions
from megmrian.io.sensors.fieldtrip import find_sensors, meg_channels, with_coils
from megmrian.model.recording import Recording


def with_sensors(recording: Recording, file: PathLike | mne.channels.DigMontage) -> Recording:
    if isinstance(file, mne.channels.DigMontage):
        name = Path("MNE DigMontage")
        return with_positions(recording, montage_electrodes(name, file), name)
    path = Path(file)
    if path.suffix.lower() != ".mat":
        return with_electrodes(recording, path)
    variables = matlab.read_variables(path)
    with reading(path, "FieldTrip's sensors"):
        has_meg = len(recording.sensors.of_kind("mag", "grad")) > 0
        if has_meg and (grad := find_sensors(variables)):
            return _with_coils(recording, meg_channels(path, grad, recording.rate), path)
        structures = [value for value in variables.values() if isinstance(value, dict)]
        for structure in (*structures, *(each.get("elec") for each in structures)):
            if isinstance(structure, dict) and structure.keys() & {"elecpos", "chanpos", "pnt"}:
                return with_positions(recording, fieldtrip_electrodes(path, structure), path)
    raise refuse(path, "it holds neither FieldTrip's elec nor a grad for MEG channels")


def _with_coils(recording: Recording, coils: mne.Info, path: Path) -> Recording:
    """By name; or in order, if no name matches and the counts agree."""
    sensors, warnings = recording.sensors, recording.warnings
    channels = sensors.of_kind("mag", "grad")
    if sensors.placed[channels].any():
        raise refuse(path, f"{recording.name} already has the positions of its MEG sensors")
    if coils["comps"]:
        raise refuse(path, "balanced sensors belong in one MAT file with their data")
    names, known = sensors.named(channels), coils.ch_names
    matched = {name: name for name in names if name in known}
    if not matched:
        if len(names) != len(known):
            raise refuse(
                path, f"it has {len(known)} MEG sensors, but {recording.name} has {len(names)}"
            )
        matched = dict(zip(names, known, strict=True))
        warnings += (notices.sensors_taken_in_order(path.name),)
    info = with_coils(recording.header, coils, matched)
    warnings = tuple(text for text in warnings if not no_head_position.describes(text))
    return replace(
        recording, header=info, sensors=describe(info, recording.name)["sensors"], warnings=warnings
    )
