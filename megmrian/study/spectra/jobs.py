"""A setup's spectrum, and what one of its frequencies looks like."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from megmrian.cleaning import health
from megmrian.cleaning.survey import Survey
from megmrian.dipoles.fitting import automatic
from megmrian.dipoles.patterns import assess_pattern
from megmrian.model.arrays import Array
from megmrian.model.dipole import FieldPattern, Fit
from megmrian.model.errors import InputError
from megmrian.model.notices import notice
from megmrian.model.readings import frequency_text
from megmrian.model.recording import Stretch
from megmrian.model.spectrum import Spectrum
from megmrian.runtime.parallel import map_blocks
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.filters import cropped
from megmrian.spectra import fourier
from megmrian.study.cleaning.warnings import faults_over
from megmrian.study.setup import Setup
from megmrian.tomography.patterns import ellipses


def spectrum_of(
    setup: Setup, band: tuple[float, float], stretch: Stretch | None, progress: Progress = silent
) -> Spectrum:
    data = cropped(setup.data, stretch) if stretch else setup.data
    recording, unchecked = setup.recording, health.known_findings(setup.recording) is None
    as_recorded = data.samples is recording.samples and recording.trials is None
    survey = Survey(recording) if unchecked and as_recorded else None
    spectrum = fourier.transform(data, setup.channel_set.channels, band, progress, survey)
    fourier.project(spectrum, setup.channel_set.operator)
    if survey:
        health.findings_from(survey)
    faults = faults_over(setup, stretch or (0, recording.length), band, progress)
    return replace(spectrum, warnings=(*spectrum.warnings, *faults, *data.warnings))


def mean_amplitudes(spectrum: Spectrum, weights: Array, progress: Progress = silent) -> Array:
    """Over the channels that have a weight."""
    shares = (weights / max(np.count_nonzero(weights), 1)).astype(np.float32)
    parts = map_blocks(
        lambda part: np.abs(spectrum.coefficients[part]) @ shares,
        len(spectrum.coefficients),
        4096,
        progress,
        "Averaging the spectrum",
    )
    return np.concatenate(parts)


def summed_powers(spectrum: Spectrum, weights: Array, progress: Progress = silent) -> Array:
    """The squared amplitudes, summed over the weighted channels."""
    parts = map_blocks(
        lambda part: np.abs(spectrum.coefficients[part]).astype(float) ** 2 @ weights**2,
        len(spectrum.coefficients),
        4096,
        progress,
        "Summing the spectrum",
    )
    return np.concatenate(parts)


def next_peak(amplitudes: Array, row: int, direction: int, reach: int) -> int:
    """The nearest frequency to one side that is the highest within `reach` rows of itself."""
    from scipy.ndimage import maximum_filter1d

    peaks = np.flatnonzero(amplitudes == maximum_filter1d(amplitudes, 2 * max(reach, 1) + 1))
    beyond = peaks[peaks > row] if direction > 0 else peaks[peaks < row][::-1]
    return int(beyond[0]) if len(beyond) else row


@notice("oscillation_not_fitted", "caution")
def oscillation_not_fitted(cause: str) -> str:
    """No dipole could be fitted to the frequency that is shown."""
    return cause


@dataclass(frozen=True, eq=False)
class Oscillation:
    """One frequency on the good channels."""

    frequency: float
    amplitudes: Array
    field: Array
    """At the instant of greatest power."""
    coherence: float
    fit: Fit | None
    no_fit_because: str = ""
    """Why there is no fit."""


def pattern_at(frequency: float, step: float, field: Array) -> FieldPattern:
    return FieldPattern(frequency_text(frequency, step), field, frequency)


def oscillation(setup: Setup, spectrum: Spectrum, frequency: float, mask: Array) -> Oscillation:
    return _oscillation(setup, spectrum, spectrum.nearest(frequency), mask.tobytes())


@lru_cache(maxsize=1)
def _oscillation(setup: Setup, spectrum: Spectrum, row: int, packed: bytes) -> Oscillation:
    mask, coefficients = np.frombuffer(packed, dtype=bool), spectrum.coefficients[row]
    shape = ellipses(coefficients[None], setup.channel_set.weights(setup.in_use(mask)))
    field = (coefficients * np.exp(-1j * shape.phases[0])).real
    frequency, coherence = float(spectrum.frequencies[row]), float(shape.coherences[0])
    fit, no_fit_because = None, ""
    try:
        problem, pattern = setup.problem(mask), pattern_at(frequency, spectrum.step, field)
        fit = assess_pattern(problem, pattern, automatic(problem, field))
    except InputError as error:
        no_fit_because = oscillation_not_fitted(str(error))
    return Oscillation(frequency, np.abs(coefficients), field, coherence, fit, no_fit_because)
