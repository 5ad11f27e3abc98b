"""One member's tomogram, its power by region and band, and that power in MNI space."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from megmrian.cohort import mni_grid, notices
from megmrian.cohort.common_sources import JOINT, choices_in, method_of, setup_of, summary_of
from megmrian.cohort.preparing import Prepared, quality_of
from megmrian.io.anatomy.mri import write_volume
from megmrian.model.bands import Band
from megmrian.model.notices import Notices
from megmrian.model.option import among, declared
from megmrian.model.recording import Recording
from megmrian.signals.filters import cropped
from megmrian.study.contrasts.common import of_recordings
from megmrian.study.notes import notes_of
from megmrian.study.options import Options
from megmrian.study.regions.asked import regions_as_asked
from megmrian.study.regions.results import RegionsResult
from megmrian.study.tomography.asked import tomogram_as_asked
from megmrian.study.tomography.jobs import FILE_NAMES, RHYTHMS_NAME
from megmrian.study.tomography.options import TomogramOptions
from megmrian.tomography.judgement import unexplained_share

OF_THE_TOMOGRAM = tuple(name for name in declared(TomogramOptions) if name not in declared(Options))
OF_A_FORMER_TOMOGRAM = (RHYTHMS_NAME, "regions.tsv", "connectivity.tsv", "connectivity.png")
MNI_ENDING = "space-MNI_power.nii.gz"
_HARDLY_SHORTER = 0.1
"""Seconds."""


def first_seconds(recording: Recording, seconds: float | None) -> tuple[Recording, Notices]:
    length = recording.length if seconds is None else max(round(seconds * recording.rate), 1)
    if length < recording.length:
        return cropped(recording, (0, length)), ()
    if length > recording.length + _HARDLY_SHORTER * recording.rate:
        return recording, (notices.shorter_than_duration(recording.duration),)
    return recording, ()


def _analysed(regions: RegionsResult, band: Band) -> tuple[float, float] | None:
    """The part of a band that was analysed."""
    low, high = regions.partition.tomogram.settings.band
    part = max(band.low, low), min(band.high, high)
    return None if band.name in regions.table.not_analysed else part


def _scanned(
    prepared: Prepared, settings: Mapping[str, Any], volume: Path, doubts: Notices
) -> dict[str, Any]:
    """By DICS or eLORETA, which make no tomogram."""
    common = of_recordings([setup := setup_of(prepared)], [], choices_in(settings))
    told = {"notes": notes_of(setup), "warnings": [*common.warnings, *doubts]}
    return summary_of(common, 0, settings, volume) | told | {"files": [volume.name]}


def divide(
    prepared: Prepared, settings: Mapping[str, Any], beside: Callable[[str], Path]
) -> dict[str, Any]:
    """Writes the tomography folder, the table of regions and the volume in MNI space."""
    recording, doubts = first_seconds(prepared.recording, settings.get("duration"))
    if method_of(settings) != JOINT:
        return _scanned(
            replace(prepared, recording=recording), settings, beside(MNI_ENDING), doubts
        )
    own = {name: value for name, value in settings["tomogram"].items() if name in OF_THE_TOMOGRAM}
    result = tomogram_as_asked([recording], among(TomogramOptions, own | prepared.options))
    regions, tomogram = regions_as_asked(result.tomogram, settings["regions"]), result.tomogram
    result.save(folder := beside("tomography"), overwrite=True)
    regions.save(table := beside("regions.tsv"), overwrite=True)
    write_volume(volume := beside(MNI_ENDING), mni_grid.powers(tomogram, regions.bands), True)
    patterns, sources = tomogram.patterns, tomogram.sources
    quality = quality_of(patterns.spectrum.origin, patterns.spectrum.channels[patterns.weights > 0])
    quality |= {
        "head_model": sources.head_description or sources.head_model or "sphere",
        "split": tomogram.settings.split,
        "goodness": float(patterns.mean(sources.goodness)) if len(patterns) else None,
        "unexplained_percent": 100 * unexplained_share(tomogram),
        "brain_percent": regions.brain_percent,
    }
    summary = {key: value for key, value in regions.to_dict().items() if key != "seconds"}
    return summary | {
        "notes": [*summary["notes"], *result.notes],
        "warnings": [*summary["warnings"], *doubts],
        "analysed_hz": {band.name: _analysed(regions, band) for band in regions.bands},
        "quality": quality,
        "files": [table.name, volume.name, *(f"{folder.name}/{name}" for name in FILE_NAMES)],
    }
