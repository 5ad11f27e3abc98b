"""Files of electrode positions, as names and points in the head frame."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import mne
import numpy as np

from megmrian.io.anatomy import template
from megmrian.io.files import reading, refuse
from megmrian.io.limits import MOST_CHANNELS
from megmrian.io.sensors import digitiser_files, notices
from megmrian.io.sensors.axes import axes_of, correction_by_names, is_template
from megmrian.io.sensors.electrode_names import LANDMARKS, landmark_of, landmarks_among
from megmrian.io.sensors.electrode_tables import read_electrode_table
from megmrian.io.sensors.listing import USUAL_RADIUS, Listing
from megmrian.io.text import read_head
from megmrian.model.arrays import Array, lengths
from megmrian.model.notices import Notice
from megmrian.model.sphere_fit import linear_sphere

TABLE_ENDINGS = (".sfp", ".ced", ".loc", ".locs", ".eloc", ".sph", ".csd", ".tsv", ".csv", ".xyz")
Positions = dict[str, Array]
_READERS: dict[str, Callable[[Path], Listing]] = {
    ".elc": digitiser_files.read_elc,
    ".elp": digitiser_files.read_elp,
    ".hpts": digitiser_files.read_digitised,
    ".pos": digitiser_files.read_digitised,
}
_MOST_BYTES = 1 << 25
_BETWEEN_EARS = 0.15
_INCH = 0.0254
_NO_ELECTRODE = re.compile(r"(head[ _]?shape|hsp|sfh|extra)[ _]?\d*|n/a|", re.IGNORECASE)


class Electrodes(Positions):
    """Positions, with what the user must know of how they were read."""

    def __init__(
        self, points: Iterable[tuple[str, Array]], notes: list[Notice], warnings: list[Notice]
    ) -> None:
        super().__init__(points)
        self.notes, self.warnings = tuple(notes), tuple(warnings)


def spread(positions: Array) -> float:
    """The RMS distance from their mean."""
    return float(np.sqrt(np.nansum(np.nanvar(positions, axis=0))))


def _tidy(path: Path, listing: Listing) -> tuple[list[str], Array]:
    """Each name once, and NaN for no position, which many programs write as zeros."""
    points: Positions = {}
    for spelled, point in zip(listing.names, listing.points, strict=True):
        if _NO_ELECTRODE.fullmatch(name := spelled.strip().rstrip(".")):
            continue
        if not (point.any() and np.all(np.abs(point) < 1e9)):
            points.setdefault(name, np.full(3, np.nan))
        elif name not in points or np.isnan(points[name]).all():
            points[name] = point
        elif landmark_of(name) is None and not np.array_equal(points[name], point):
            raise refuse(path, f"it lists the electrode '{name[:40]}' twice, in different places")
    if len(points) > MOST_CHANNELS:
        raise refuse(path, f"it lists {len(points)} electrodes, but {MOST_CHANNELS} can be read")
    return list(points), np.array(list(points.values())).reshape(-1, 3)


def _sphere_of(cap: Array) -> tuple[Array, float]:
    """The head's, also for a patch of electrodes; or their own extent if they show no curve."""
    middle = np.median(cap, axis=0)
    size = float(np.median(lengths(cap - middle))) or spread(cap)
    centre, radius = linear_sphere((cap[lengths(cap - middle) <= 3 * size] - middle) / size)
    return (middle + size * centre, size * radius) if 0.7 < radius < 6 else (middle, size)


def _unit_of(cap: Array) -> float:
    """In metres. Files misstate their unit so often that the head's size is the better witness."""
    if np.abs(lengths(cap) - 1).max() < 0.05:
        return USUAL_RADIUS
    radius = _sphere_of(cap)[1]
    # No head has a radius of 4 cm or less.
    return _INCH if 2.9 < radius < 4.2 else 10.0 ** round(np.log10(0.085 / radius))


def _lie_on(cap: Array, landmarks: Array) -> bool:
    """Whether these can be the ears and the nasion of the head that wears this cap."""
    (left, nasion, right), (centre, radius) = landmarks, _sphere_of(cap)
    width, reach = np.linalg.norm(right - left), lengths(landmarks - centre) / radius
    height = np.linalg.norm(np.cross(right - left, nasion - left)) / (width**2 or 1)
    is_patch = radius > 2 * spread(cap) or radius < 0.04  # It leaves the centre in doubt.
    near = reach.max() < 5 if is_patch else reach.min() > 0.6 and reach.max() < 1.8
    return bool(0.06 < width < 0.25 and 0.3 < height < 1.2 and near)


def _landmarks(
    path: Path, listing: Listing, cap: Array, unit: float
) -> tuple[Array | None, Notice | None]:
    """In metres, if all three are there and fit the cap; else what is wrong with any there are."""
    own, apart = landmarks_among(listing.names, listing.points), listing.landmarks
    given = np.isfinite(own).all(axis=1) & own.any()
    tries = [unit * own] if given.all() else []
    if apart is not None and np.abs(apart).max() < 1e9 and np.any(apart[2] != apart[0]):
        width = max(float(np.linalg.norm(apart[2] - apart[0])), 1e-9)
        tries += [unit * apart, apart * 10.0 ** np.round(np.log10(_BETWEEN_EARS / width))]
    for each in tries:
        if _lie_on(cap, each):
            return each, None
    if tries:
        return None, notices.landmarks_off_cap(path.name)
    if given.sum() == 2:
        return None, notices.landmark_missing(path.name, LANDMARKS[given.argmin()])
    return None, None


def _by_the_file(points: Array, landmarks: Array | None, system: str) -> Array:
    if landmarks is not None:
        to_head = mne.transforms.get_ras_to_neuromag_trans(*landmarks[[1, 0, 2]])
        return np.asarray(mne.transforms.apply_trans(to_head, points))
    if is_template(system):
        return template.head_to_mni().inverse(points)
    axes = axes_of(system)
    return points if axes is None else points @ axes.T


def _in_head_frame(path: Path, listing: Listing) -> Electrodes:
    """By the landmarks, or else by the stated axes. The electrodes' names can overrule both."""
    names, points = _tidy(path, listing)
    of_cap = np.isfinite(points).all(axis=1) & np.array(
        [landmark_of(n) is None for n in names], bool
    )
    if len(np.unique(points[of_cap], axis=0)) < 4:
        raise refuse(path, "it gives the positions of fewer than four electrodes")
    notes, warnings, system = [], [], listing.system or ""
    unit = _unit_of(points[of_cap])
    if unit == _INCH:
        warnings.append(notices.electrodes_in_inches(path.name))
    landmarks, fault = _landmarks(path, listing, unit * points[of_cap], unit)
    if fault:
        warnings.append(fault)
    points = _by_the_file(unit * points, landmarks, system)

    if found := correction_by_names(names, np.where(of_cap[:, None], points, np.nan)):
        points = points @ found.turn.T + found.shift
        if found.mirrors:
            warnings.append(notices.electrodes_mirrored_back(path.name))
        elif found.turns and landmarks is not None:
            warnings.append(notices.landmarks_mixed_up(path.name))
        elif found.turns or found.shift.any():
            notes.append(notices.electrode_frame_by_names(path.name))
    elif landmarks is not None and np.quantile(points[of_cap, 2], 0.75) < 0:
        raise refuse(
            path,
            "its landmarks put the electrodes under the head, so its ears are swapped or one of "
            "its axes is reversed; correct that in the file",
        )
    elif landmarks is None and axes_of(system) is None:
        # A file that calls its system unknown gives more reason for doubt than a plain table.
        if system:
            warnings.append(notices.electrode_frame_unknown(path.name))
        else:
            notes.append(notices.electrode_frame_assumed(path.name))
    return Electrodes(zip(names, points, strict=True), notes, warnings)


def read_electrodes(path: Path) -> Electrodes:
    with reading(path, "electrode positions"):
        if path.is_dir() or path.stat().st_size > _MOST_BYTES:
            raise refuse(path, "it is no file of electrodes, such as .elc, .sfp or a table")
        is_xml = read_head(path).lstrip().startswith("<")
        read = _READERS.get(path.suffix.lower(), read_electrode_table)
        return _in_head_frame(path, (digitiser_files.read_xml if is_xml else read)(path))


def montage_electrodes(path: Path, montage: mne.channels.DigMontage) -> Electrodes:
    return _in_head_frame(path, digitiser_files.from_montage(path, montage))


def _labelled(structure: dict[str, Any], *keys: str) -> tuple[list[str], Array]:
    points = next(structure[key] for key in keys if key in structure)
    return list(map(str, np.atleast_1d(structure["label"]))), np.asarray(points, float).reshape(
        -1, 3
    )


def fieldtrip_electrodes(path: Path, elec: dict[str, Any]) -> Electrodes:
    """Older versions of FieldTrip call the positions `pnt`."""
    names, points = _labelled(elec, "chanpos", "elecpos", "pnt")
    if not np.isfinite(points).any() and np.shape(elec.get("elecpos", ())) == points.shape:
        points = np.asarray(elec["elecpos"], float)  # A new reference may leave chanpos empty.
    if len(names) != len(points):
        raise refuse(path, f"its elec has {len(names)} labels for {len(points)} positions")
    landmarks = None
    if (
        isinstance(marks := elec.get("fid"), dict)
        and "label" in marks
        and marks.keys() & {"pos", "pnt"}
    ):
        landmarks = landmarks_among(*_labelled(marks, "pos", "pnt"))
    whole = landmarks is not None and np.isfinite(landmarks).all()
    system = str(elec["coordsys"]) if "coordsys" in elec else None
    return _in_head_frame(path, Listing(names, points, system, landmarks if whole else None))
