"""A member's or a subject's power from filters: DICS, eLORETA, or the joint split of all runs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from megmrian.cohort import mni_grid
from megmrian.cohort.preparing import Prepared, quality_of
from megmrian.head.standard_space import in_mni
from megmrian.io.anatomy.mri import write_volume
from megmrian.model.bands import Band
from megmrian.model.errors import InputError
from megmrian.model.tomogram import TomographySettings
from megmrian.study.contrasts.asked import choices_of
from megmrian.study.contrasts.common import Common, SourceChoices
from megmrian.study.opening import open_for_sources
from megmrian.study.options import shared
from megmrian.study.regions.asked import bands_of
from megmrian.study.setup import Setup

JOINT = "joint"


def method_of(settings: Mapping[str, Any]) -> Any:
    return settings.get("method") or JOINT


def choices_in(settings: Mapping[str, Any]) -> SourceChoices:
    """With the part of each band that lies within the batch's."""
    low, high = settings["tomogram"].get("band") or TomographySettings().band
    parts = (
        Band(b.name, max(b.low, low), min(b.high, high)) for b in bands_of(settings["regions"])
    )
    if not (bands := {band.name: band[1:] for band in parts if band.low < band.high}):
        raise InputError("--band holds none of --bands.")
    return choices_of({**settings["regions"], "bands": bands, "method": method_of(settings)})


def setup_of(prepared: Prepared) -> Setup:
    return open_for_sources([prepared.recording], **shared(prepared.options))


def summary_of(
    common: Common, condition: int, settings: Mapping[str, Any], volume: Path
) -> dict[str, Any]:
    """In the form of a tomogram's table. It writes the condition's power in MNI space."""
    setup, powers, method = common.setup, common.powers, method_of(settings)
    places, names = powers.places, [band.name for band in bands_of(settings["regions"])]
    analysed = {band.name: band[1:] for band in powers.bands}
    whole = float(powers.by_region[condition, : places.covering].sum())
    percent = (100 * powers.by_region[condition] / whole).tolist()
    by_band = dict(zip(analysed, powers.by_node[condition].T, strict=True))
    points = in_mni(setup.anatomy).from_head(places.positions)
    write_volume(volume, mni_grid.of_nodes(points, [by_band.get(name) for name in names]), True)
    quality = quality_of(setup.data, setup.channel_set.channels[setup.in_use()])
    return {
        "method": method,
        "percent": {
            region: dict.fromkeys(names) | dict(zip(analysed, own, strict=True))
            for region, own in zip(places.regions, percent, strict=True)
        },
        "overlapping": places.regions[places.covering :],
        "power": whole,
        "power_unit": common.unit(method),
        "segmentation": places.labels.segmentation.name,
        "analysed_hz": dict.fromkeys(names) | analysed,
        "quality": quality | {"head_model": setup.head.description},
    }
