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
from megmrian.io.sensors.electrode_names import namesakes
from megmrian.io.sensors.electrodes import with_electrodes, with_positions
from megmrian.io.sensors.fieldtrip import find_sensors, meg_channels, with_coils
from megmrian.io.sensors.montages import is_numbered, montage_named, montage_positions
from megmrian.model.errors import listed
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording

_SAME_CAP = 0.87
"""The least share of a numbered cap that must match: mgh60 is 0.86 of mgh70."""


def with_sensors(recording: Recording, file: PathLike | mne.channels.DigMontage) -> Recording:
    """`file` may also be the name of one of MNE's standard montages."""
    if isinstance(file, mne.channels.DigMontage):
        name = Path("MNE DigMontage")
        return with_positions(recording, montage_electrodes(name, file), name)
    path = Path(file)
    if montage := montage_named(path):
        return _with_montage(recording, montage)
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


def _with_montage(recording: Recording, montage: str) -> Recording:
    points, sensors = montage_positions(montage), recording.sensors
    names = sensors.named(sensors.of_kind("eeg"))
    matched = namesakes(names, list(points))
    # BioSemi's numbered caps have a C3 and an F7 too, which are not those of the 10-20 system.
    if 2 * len(matched) < len(names):
        lacking = listed((name for name in names if name not in matched), 3)
        raise refuse(
            Path(montage),
            f"this montage has only {len(matched)} of the {len(names)} EEG channels of "
            f"{recording.name} (not {lacking}), so it is another cap's",
        )
    placed = with_positions(recording, points, Path(montage))
    share = len(matched) / max(len(points), len(names))
    doubts: Notices = ()
    if is_numbered(montage) and share < _SAME_CAP:
        doubts = (notices.montage_of_other_size(montage, len(points), len(names)),)
    return replace(
        placed,
        sensors=replace(placed.sensors, standard_electrodes=True),
        notes=(*placed.notes, notices.standard_montage(montage)),
        warnings=placed.warnings + doubts,
    )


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
