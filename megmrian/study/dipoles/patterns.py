"""The dipoles put to a frequency, a rhythm or a cluster, in place of the sample at the cursor."""

from dataclasses import replace

import numpy as np

from megmrian.dipoles.problem import moment, positions_of
from megmrian.model.arrays import Array
from megmrian.model.choices import differing
from megmrian.model.dipole import UNCONSTRAINED, FieldPattern, Fit
from megmrian.model.errors import InputError
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import live
from megmrian.study.spectra.edits import at_cursor
from megmrian.study.spectra.jobs import pattern_at
from megmrian.tomography.rhythms import Rhythm, rhythms_of


def is_on(analysis: Analysis, name: str) -> bool:
    return analysis.pattern is not None and analysis.pattern.name == name


def name_of_cluster(number: int) -> str:
    return f"cluster {number + 1}"


def name_of_rhythm(number: int, rhythm: Rhythm) -> str:
    return f"rhythm {number + 1} at {rhythm.peak_frequency:.2f} Hz"


def _on(analysis: Analysis, pattern: FieldPattern, places: Array, mask: Array) -> Analysis:
    """The dipoles stay if they are on that pattern already, and else start at `places`."""
    if (old := analysis.pattern) and old.name == pattern.name:
        if np.array_equal(old.field, pattern.field):
            return analysis
        if old.frequency and analysis.dipoles:  # Its phase follows the mask.
            places = positions_of(analysis.dipoles)
            return _with_moments(replace(analysis, pattern=pattern), places)
    fresh = replace(analysis, pattern=pattern, masks=(mask,), active=0, constraints=UNCONSTRAINED)
    return _with_moments(fresh, places)


def _with_moments(analysis: Analysis, places: Array) -> Analysis:
    if not len(places):
        return analysis.with_dipoles(())
    places = analysis.setup.head.bounds.clip(places)
    found = moment(analysis.problem, analysis.measured, places)
    return live.set_by("fitted", analysis.with_dipoles(found))


def _places(fit: Fit | None) -> Array:
    return positions_of(fit.dipoles if fit else ())


def on_frequency(analysis: Analysis) -> Analysis:
    if analysis.spectrum is None or (found := at_cursor(analysis)) is None:
        raise InputError("Run Tools › Fourier Transform first.")
    pattern = pattern_at(found.frequency, analysis.spectrum.step, found.field)
    return _on(analysis, pattern, _places(found.fit), analysis.mask)


def on_cluster(analysis: Analysis) -> Analysis:
    if analysis.activity is None:
        raise InputError("Run Process › Classify first.")
    number = analysis.cluster or 0
    cluster = analysis.activity.clusters[number]
    pattern = FieldPattern(name_of_cluster(number), cluster.field)
    return _on(analysis, pattern, _places(cluster.fit), np.ones_like(analysis.mask))


def field_of_rhythm(analysis: Analysis, number: int) -> Array | None:
    """At its RMS size. None if the tomogram was made on other channels than the present."""
    assert analysis.tomogram is not None
    rhythm, channels = rhythms_of(analysis.tomogram)[number], analysis.setup.channel_set.channels
    field = np.full(len(analysis.recording.sensors.names), np.nan)
    field[analysis.tomogram.patterns.spectrum.channels] = rhythm.field * np.sqrt(rhythm.power / 2)
    return None if np.isnan(field[channels]).any() else field[channels]


def on_rhythm(analysis: Analysis, number: int) -> Analysis:
    tomogram = analysis.tomogram
    if tomogram is None or tomogram.patterns.components is None or not len(tomogram.patterns):
        raise InputError("Run Process › Tomography with the joint split first.")
    number = min(number, len(rhythms_of(tomogram)) - 1)
    rhythm, field = rhythms_of(tomogram)[number], field_of_rhythm(analysis, number)
    same = np.array_equal(tomogram.patterns.spectrum.channels, analysis.setup.channel_set.channels)
    if field is None or not same or {*differing(tomogram.made_with, analysis.choices)} - {"head"}:
        raise InputError(
            "The tomogram was made with another filter, cleaning or channels; run it again first."
        )
    pattern = FieldPattern(name_of_rhythm(number, rhythm), field, rhythm.peak_frequency)
    return _on(analysis, pattern, rhythm.position[None], np.ones_like(analysis.mask))
