"""A cohort's power in MNI space: its mean, and a contrast tested at every voxel."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import nibabel
import numpy as np

from megmrian.cohort import mni_grid, statistics
from megmrian.cohort.contrast import (
    FLOOR,
    Contrast,
    band_powers,
    by_subject,
    good_seconds,
    is_at_sensors,
    usual_powers,
)
from megmrian.cohort.derivatives import Result, Results
from megmrian.cohort.labels import named_labels
from megmrian.cohort.members import Member
from megmrian.io.files import reading
from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array
from megmrian.model.group_maps import GroupMaps, MapKind
from megmrian.report.wording import counted

Smoothed = Callable[[Result, Sequence[str]], Array]
"""A recording's power in these bands, as (band, voxel)."""


def subjects_of(members: Sequence[Member]) -> list[list[Member]]:
    """A recording that names no subject counts as one."""
    subjects = defaultdict(list)
    for member in members:
        subjects[named_labels(member).get("subject", member.name)].append(member)
    return list(subjects.values())


def _mean_power(results: Results, smoothed: Smoothed, band: str) -> Array | None:
    """Each recording is scaled by its own power in the band, so that all units can be mixed."""

    def scaled(member: Member) -> Array:
        power = smoothed(results[member], [band])[0]
        return power * len(power) / (band_powers(results[member], [band])[0] or 1)

    members = [member for member, result in results.items() if result.regions["analysed_hz"][band]]
    means = [
        np.average(list(map(scaled, runs)), 0, [good_seconds(results[m]) for m in runs])
        for runs in subjects_of(members)
    ]
    return np.mean(means, axis=0) if means else None


def _compared(contrast: Contrast, smoothed: Smoothed) -> dict[MapKind, Array]:
    """Each as (band, voxel).

    The joint split leaves most voxels nearly empty, so there less than an even share of the band's
    power counts as that much.
    """
    design, results, bands = contrast.design, contrast.results, contrast.bands
    a, b = by_subject(design, results, lambda member: smoothed(results[member], bands))
    even = usual_powers(design, results, bands) / a.shape[-1]
    a, b = a / even, b / even
    least = 1 if all(map(is_at_sensors, results.values())) else FLOOR
    floored = (np.maximum(side, least).reshape(len(side), -1) for side in (a, b))
    found = statistics.compare(next(floored), next(floored), design.paired)
    kinds: dict[MapKind, Array] = {
        "difference": a.mean(axis=0) - b.mean(axis=0),
        "ratio": found.ratio.reshape(len(bands), -1),
    }
    return kinds if np.isnan(found.p).any() else kinds | {"p": found.p.reshape(len(bands), -1)}


def mean_in_words(results: Results, width: float) -> str:
    count = len(subjects_of(list(results)))
    return f"The mean is of {counted(count, 'subject')}, smoothed by {1000 * width:g} mm."


def group_maps(results: Results, contrast: Contrast | None, width: float) -> GroupMaps:
    """`width` is that of the smoothing, at half its height."""
    names = list(next(iter(results.values())).regions["analysed_hz"])

    @cache
    def every_band(file: Path) -> Array:
        with reading(file, "a volume"):
            return mni_grid.smoothed(nibabel.load(file).get_fdata(), width)

    def smoothed(result: Result, bands: Sequence[str]) -> Array:
        return every_band(result.volume)[list(map(names.index, bands))]

    bands: dict[str, dict[MapKind, Volume]] = {
        band: {"power": mni_grid.as_volume(power)}
        for band in names
        if (power := _mean_power(results, smoothed, band)) is not None
    }
    about = mean_in_words(results, width)
    if contrast is None:
        return GroupMaps(bands, about)
    for kind, values in _compared(contrast, smoothed).items():
        for band, own in zip(contrast.bands, values, strict=True):
            bands[band][kind] = mni_grid.as_volume(own, outside=kind != "difference")
    about = f"The contrast is {contrast}. {about}"
    return GroupMaps(bands, about, contrast.design.names, contrast.warnings)
