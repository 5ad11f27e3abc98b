"""Electrode positions: from the recording, from the standard names, or from a file."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from megmrian.io.anatomy import template
from megmrian.io.files import PathLike, refuse
from megmrian.io.sensors import notices
from megmrian.io.sensors.axes import correction_by_names
from megmrian.io.sensors.electrode_files import Electrodes, Positions, read_electrodes, spread
from megmrian.io.sensors.electrode_names import (
    landmark_of,
    namesakes,
    share_only_a_number,
    site_and_reference,
    standard_positions,
)
from megmrian.model.arrays import Array
from megmrian.model.errors import listed
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording

_NOT_ON_SCALP = re.compile(r"e[ocmk]g|resp|pulse|status|trig", re.IGNORECASE)
_UNNAMED = re.compile(r"(Ch|EXG Channel|Channel) ?\d+")
_OF_A_PLACEMENT = (
    notices.standard_electrodes,
    notices.standard_montage,
    notices.montage_of_other_size,
    notices.electrodes_left_out,
    notices.electrodes_turned,
)
_HEAD_SIZES = (0.015, 0.3)
"""The plausible RMS distance of electrodes from their mean, in metres: a patch has 0.02."""


@dataclass(frozen=True, eq=False)
class Placement:
    positions: Array
    standard: bool = False
    unplaced_because: str = ""
    """Why no electrode could be placed."""
    notes: Notices = ()


def _bipolar(names: list[str]) -> Array:
    """Channels measured against another reference than most of them share."""
    known = template.electrodes()
    pairs = [site_and_reference(name) for name in names]
    references = Counter(reference for site, reference in pairs if site in known)
    if not references:
        return np.zeros(len(names), dtype=bool)
    common, count = references.most_common(1)[0]
    shared = count >= 0.7 * references.total()
    return np.array(
        [site in known and not (shared and reference == common) for site, reference in pairs]
    )


def _thickness(positions: Array) -> float:
    return float(np.sqrt(abs(np.linalg.eigvalsh(np.cov(positions.T))[0])))


def place_electrodes(names: list[str], stored: Array) -> Placement:
    """Positions in the head frame: those `stored` if there are any, else the standard ones."""
    if not names:
        return Placement(stored)
    measured = np.isfinite(stored).all(axis=1) & (np.abs(stored).sum(axis=1) > 0)
    standard = not measured.any()
    positions = standard_positions(names) if standard else stored.copy()
    bipolar = _bipolar(names)
    unfit = bipolar | [bool(_NOT_ON_SCALP.search(name)) for name in names]
    positions[unfit | ~(measured | standard)] = np.nan
    placed = np.isfinite(positions).all(axis=1)

    unplaced_because = ""
    if not placed.any() and bipolar.any():
        unplaced_because = (
            f"its channels ({listed(np.array(names)[bipolar], 3)}) form a bipolar montage, and "
            "sources need electrodes with one common reference"
        )
    elif not placed.any():
        unplaced_because = (
            f"its electrode names ({listed(names, 3)}) match no standard position, so give a "
            "file of electrode positions"
        )
    elif placed.sum() > 8 and not _HEAD_SIZES[0] < spread(positions) < _HEAD_SIZES[1]:
        unplaced_because = (
            f"its electrodes spread over {2000 * spread(positions):.3g} mm, which is no head's "
            "size, so give a file of electrode positions"
        )
    elif placed.sum() > 8 and not standard and _thickness(positions[placed]) < 0.002:
        unplaced_because = "its electrodes lie in one plane, so give positions in three dimensions"
    if unplaced_because:
        return Placement(np.full_like(stored, np.nan), unplaced_because=unplaced_because)
    notes = [notices.standard_electrodes()] if standard else []
    found = None if standard else correction_by_names(names, positions)
    if found and found.swaps_axes and not found.mirrors:  # As EEGLAB's files often have them
        positions = positions @ found.turn.T
        notes.append(notices.electrodes_turned())
    if not placed.all():
        notes.append(notices.electrodes_left_out(np.array(names)[~placed].tolist()))
    return Placement(positions, standard, notes=tuple(notes))


def with_electrodes(recording: Recording, file: PathLike) -> Recording:
    """The recording with its electrodes where the file puts them."""
    return with_positions(recording, read_electrodes(Path(file)), Path(file))


def _for_channels(
    recording: Recording, names: list[str], points: Positions, path: Path
) -> tuple[Array, Notices]:
    """By name; or in order, with a warning, if the channels have no names of their own."""
    if matched := namesakes(names, list(points)):
        found = [points.get(matched.get(name, ""), np.full(3, np.nan)) for name in names]
        doubts = (
            notices.electrodes_matched_by_number(path.name, own, theirs)
            for own, theirs in matched.items()
            if share_only_a_number(own, theirs)
        )
        return np.array(found), tuple(islice(doubts, 1))
    in_order = [point for name, point in points.items() if landmark_of(name) is None]
    if len(names) == len(points):  # An electrode may sit on a landmark, as Nz does.
        in_order = list(points.values())
    if len(names) == len(in_order) and all(map(_UNNAMED.fullmatch, names)):
        return np.array(in_order), (notices.electrodes_taken_in_order(path.name),)
    raise refuse(
        path, f"none of its electrodes ({listed(points, 3)}) is a channel of {recording.name}"
    )


def _lasting(said: Notices) -> Notices:
    """What stays true when the electrodes are placed anew."""
    return tuple(each for each in said if not any(k.describes(each) for k in _OF_A_PLACEMENT))


def with_positions(recording: Recording, points: Positions, path: Path) -> Recording:
    sensors = recording.sensors
    channels = sensors.of_kind("eeg")
    names = sensors.named(channels)
    stored, warnings = _for_channels(recording, names, points, path)
    if not np.isfinite(stored).any():
        raise refuse(path, f"it gives no position for any channel of {recording.name}")
    placement = place_electrodes(names, stored)
    positions = sensors.positions.copy()
    positions[channels] = placement.positions
    notes = (*_lasting(recording.notes), *placement.notes)
    if isinstance(points, Electrodes):
        notes, warnings = notes + points.notes, warnings + points.warnings
    return replace(
        recording,
        sensors=replace(
            sensors,
            positions=positions,
            standard_electrodes=False,
            no_electrodes_because=placement.unplaced_because,
        ),
        notes=notes,
        warnings=_lasting(recording.warnings) + warnings,
    )
