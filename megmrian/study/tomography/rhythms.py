"""A tomogram's rhythms as a table."""

from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.anatomy import template
from megmrian.io.anatomy.segmentations import aal
from megmrian.io.tables import write_table
from megmrian.model.notices import notice
from megmrian.model.region_words import in_words
from megmrian.model.tomogram import Tomogram
from megmrian.regions.labels import PlacedLabels
from megmrian.tomography.judgement import whole_power
from megmrian.tomography.rhythms import rhythms_of

_VECTORS = ("{}_mm", "mri_{}_mm", "mni_{}_mm", "direction_{}")
COLUMNS = (
    "rhythm",
    *(name.format(axis) for name in _VECTORS for axis in "xyz"),
    *("region", "peak_frequency_hz", "power", "power_percent", "repeatability"),
    *("repeat_distance_mm", "trusted", "doubt", "region_in_words"),
)


@notice("rhythm_atlas_by_fiducials", "caution")
def atlas_by_fiducials() -> str:
    """Only the fiducials place the atlas, so the names of the rhythms' regions end in a "?"."""
    return "By the fiducials."


def _atlas(tomogram: Tomogram) -> PlacedLabels:
    to_mni = tomogram.head_to_mni or (tomogram.head_to_mri if tomogram.in_mni else None)
    if to_mni:
        return PlacedLabels(aal(), to_mni)
    return PlacedLabels(aal(), template.head_to_mni(), (atlas_by_fiducials(),))


def rhythm_rows(tomogram: Tomogram, labels: PlacedLabels | None = None) -> list[dict[str, Any]]:
    """In mm and Hz. Regions are AAL's, unless other `labels` are given."""
    rows, to_mni, whole = [], tomogram.head_to_mni, whole_power(tomogram)
    for number, rhythm in enumerate(rhythms_of(tomogram), 1):
        labels, place = labels or _atlas(tomogram), rhythm.position
        in_mni = (1e3 * to_mni(place)).tolist() if to_mni else [None] * 3
        furthest = np.inf if rhythm.returns is None else float(rhythm.returns.max())
        external = tomogram.sources.external[rhythm.oscillations[0]]
        region = "the chest" if external else labels.name_at(place)
        values = (
            number,
            *(1e3 * place).tolist(),
            *(1e3 * tomogram.head_to_mri(place)).tolist(),
            *in_mni,
            *rhythm.direction.tolist(),
            region,
            rhythm.peak_frequency,
            rhythm.power,
            100 * rhythm.power / whole,
            rhythm.repeatability,
            1e3 * furthest if furthest < np.inf else None,
            int(not rhythm.doubt),
            rhythm.doubt,
            in_words(region),
        )
        rows.append(dict(zip(COLUMNS, values, strict=True)))
    return rows


def write_rhythms(path: Path, tomogram: Tomogram, labels: PlacedLabels | None = None) -> None:
    rows = rhythm_rows(tomogram, labels)
    write_table(path, {name: [row[name] for row in rows] for name in COLUMNS})
