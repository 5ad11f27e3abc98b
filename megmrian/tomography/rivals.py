"""For a source, another lobe or structure that explains its field as well as its own does."""

import numpy as np

from megmrian.io.anatomy.segmentations import aal
from megmrian.model.arrays import lengths
from megmrian.model.region_words import in_words
from megmrian.model.regions import OTHER
from megmrian.model.tomogram import Tomogram
from megmrian.tomography.shares import spread_over, to_atlas

_APART = 0.015
_LEAST_APART, _LEAST_ANYWHERE = 0.25, 2 / 3
"""A rival's share beyond that distance, or in all. Any source at a border gives half across it."""


def rivals_of(tomogram: Tomogram) -> dict[int, str]:
    """A sentence for each component that has one. The two sides of a lobe are one structure."""
    found = tomogram.likelihoods
    if found is None or not found.counts.any():
        return {}
    atlas, to_mni = aal(), to_atlas(tomogram)
    places = tomogram.sources.positions[tomogram.patterns.distinct[0][: len(found.counts)]]
    spread = spread_over(places, found, atlas, to_mni, tomogram.settings.prior)
    labels, cells = (each.nearest(to_mni(spread.points)) for each in (atlas.labels, atlas.cells))
    structures = np.unique([name.split("_")[0] for name in atlas.regions], return_inverse=True)[1]
    structures, rivals = structures[cells], {}
    for component in np.flatnonzero(found.counts).tolist():
        row = spread.weights[[component]]
        grey = labels[row.indices] > 0
        points, weights = row.indices[grey], row.data[grey]
        if not len(points):
            continue
        gaps = lengths(spread.points[points] - places[component])
        own = structures[component if labels[component] else points[gaps.argmin()]]
        weights = weights * (structures[points] != own)
        apart, anywhere = (
            np.bincount(structures[points], each) for each in (weights * (gaps > _APART), weights)
        )
        claims = np.maximum(apart / _LEAST_APART, anywhere / _LEAST_ANYWHERE)
        if claims.max() >= 1:
            weights = weights * (structures[points] == claims.argmax())
            best, gap = weights.argmax(), np.average(gaps, weights=weights)
            region = atlas.regions[cells[points[best]]]
            name = atlas.names[labels[points[best]]] if region == OTHER else region
            rivals[component] = (
                f"A place in the {in_words(name)}, {1000 * gap:.0f} mm away, explains it "
                "about as well."
            )
    return rivals
