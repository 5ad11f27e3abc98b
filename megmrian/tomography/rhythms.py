"""A joint tomogram's sources as a list of rhythms, each with the reason to doubt it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from megmrian.head.skull import Skull
from megmrian.model.arrays import Array, unit
from megmrian.model.spectrum import Spectrum
from megmrian.model.tomogram import Sources, Tomogram
from megmrian.tomography.extracranial import by_the_face
from megmrian.tomography.rivals import rivals_of

RETURNED = 0.01
"""A rhythm has come back if a half of the recording has it so near."""
SHORTEST = 10.0
"""In fewer seconds the two halves share their chance events, and are no test."""
_SAME_PLACE, _SAME_FIELD = 0.008, 0.9
_LEAST_GOODNESS, _LEAST_PROMINENCE = 0.9, 5.5
_GOOD_ON_EDGE = 0.98
_BEYOND_THE_SKULL = 0.005
_SMOOTHING_HZ = 0.25
_PROBED_TIMES = 1000
_UNTESTED = "The recording is too short to test it."


@dataclass(frozen=True, eq=False)
class Rhythm:
    """A source that stands still."""

    position: Array
    direction: Array
    """A unit vector, whose sign means nothing."""
    field: Array
    """On the spectrum's channels, with a weighted norm of 1."""
    peak_frequency: float
    power: float
    oscillations: Array
    """Which of the tomogram's are its own."""
    returns: Array | None
    """How far away each half of the recording has it. None for a steady line."""
    doubt: str

    @property
    def repeatability(self) -> float:
        """The share of the halves that have it. A line that paused would not stand alone."""
        return 1.0 if self.returns is None else float(np.mean(self.returns <= RETURNED))


def _groups(positions: Array, fields: Array, powers: Array) -> Array:
    """For each, the strongest of those that are the same source."""
    leaders, tree = np.full(len(powers), -1), KDTree(positions)
    for first in np.argsort(-powers):
        if leaders[first] < 0:
            near = np.array(tree.query_ball_point(positions[first], _SAME_PLACE))
            same = (leaders[near] < 0) & (np.abs(fields[near] @ fields[first]) > _SAME_FIELD)
            leaders[near[same]] = leaders[first] = first
    return leaders


def _is_cortex(sources: Sources, oscillation: int) -> bool:
    """A skull that conducts better than the model's draws shallow sources up against it."""
    fits = sources.head_model == "realistic" and sources.goodness[oscillation] >= _GOOD_ON_EDGE
    return bool(fits and not by_the_face(sources.positions[oscillation]))


def _doubt(tomogram: Tomogram, oscillation: int, own: int, height: float, rival: str) -> str:
    if tomogram.sources.external[oscillation]:
        return "It comes from the chest."
    if height > _BEYOND_THE_SKULL:
        return "It lies outside the brain."
    return " ".join(filter(None, (_doubt_in_the_brain(tomogram, oscillation, own), rival)))


def _seconds(spectrum: Spectrum) -> float:
    """Without the stretches that were faded out."""
    return float(spectrum.unfaded(_PROBED_TIMES).mean()) / spectrum.step


def _doubt_in_the_brain(tomogram: Tomogram, oscillation: int, own: int) -> str:
    sources, joint = tomogram.sources, tomogram.patterns.components
    assert joint is not None
    if own >= 0 and joint.on_edge[own] and not _is_cortex(sources, oscillation):
        return "It lies on the boundary of the head model, and may come from outside the brain."
    if own >= 0 and (count := np.sum(joint.returns[own] <= RETURNED)) < 2:
        return f"It returns in {'only one' if count else 'neither'} half of the recording."
    if own >= 0 and joint.prominences[own] < _LEAST_PROMINENCE:
        return "It hardly stands out from the noise and the activity around it."
    if sources.goodness[oscillation] < _LEAST_GOODNESS:
        return "Its field is not a dipole's."
    return "It lies near the sphere's centre." * bool(sources.near_centre[oscillation])


@lru_cache(maxsize=2)
def rhythms_of(tomogram: Tomogram) -> tuple[Rhythm, ...]:
    """From the strongest. Only the joint split has any."""
    patterns, sources = tomogram.patterns, tomogram.sources
    if (joint := patterns.components) is None or not len(patterns):
        return ()
    firsts, places = patterns.distinct
    fields = patterns.fields(firsts) / np.sqrt(patterns.powers[firsts, None])
    positions, powers = sources.positions[firsts], np.bincount(places, patterns.powers)
    groups = _groups(positions, fields * patterns.weights, powers)[places]
    order = np.argsort(groups, kind="stable")
    leaders, starts = np.unique(groups[order], return_index=True)
    heights = np.zeros(len(positions))
    if tomogram.head_to_mni and sources.head_model != "realistic":
        heights = Skull(tomogram.head_to_mni).heights(positions)
    rhythms, spectrum, rivals = [], patterns.spectrum, rivals_of(tomogram)
    untested = _UNTESTED if round(_seconds(spectrum), 1) < SHORTEST else ""
    for leader, own in zip(leaders, np.split(order, starts[1:]), strict=True):
        first, rows = firsts[leader], patterns.rows[own]
        component = joint.of_oscillation[first]
        rhythms.append(
            Rhythm(
                positions[leader],
                unit(sources.moments[first]),
                fields[leader],
                float(spectrum.frequencies[_peak(rows, patterns.powers[own], spectrum.step)]),
                float(patterns.powers[own].sum()),
                own,
                joint.returns[component] if component >= 0 else None,
                _doubt(tomogram, first, component, heights[leader], rivals.get(component, ""))
                or untested,
            )
        )
    return tuple(sorted(rhythms, key=lambda rhythm: -rhythm.power))


def _peak(rows: Array, powers: Array, step: float) -> int:
    """A line's own row; else the top of the smoothed spectrum, since a rhythm's is ragged."""
    if powers.max() > 0.3 * powers.sum():
        return int(rows[powers.argmax()])
    width = max(int(_SMOOTHING_HZ / step / 4), 1)
    binned = np.bincount((rows - rows[0]) // width, powers)
    top = gaussian_filter1d(binned, _SMOOTHING_HZ / step / width).argmax()
    return int(min(rows[0] + width * top + width // 2, rows[-1]))


def coefficients_of(tomogram: Tomogram, rhythm: Rhythm) -> Array:
    """Its moment along its direction at each of the spectrum's frequencies, complex, in A·m."""
    patterns, own = tomogram.patterns, rhythm.oscillations
    sizes = tomogram.sources.moments[own] @ rhythm.direction
    coefficients = np.zeros(len(patterns.spectrum.frequencies), complex)
    np.add.at(coefficients, patterns.rows[own], sizes * np.exp(1j * patterns.phases[own]))
    return coefficients


def time_course(tomogram: Tomogram, rhythm: Rhythm) -> tuple[Array, float]:
    """Its moment from the first sample on, and that course's rate: enough for a smooth curve."""
    spectrum, coefficients = tomogram.patterns.spectrum, coefficients_of(tomogram, rhythm)
    numbers = np.append(np.zeros(spectrum.first), np.trim_zeros(coefficients, "b"))
    length = fft.next_fast_len(10 * len(numbers), real=True)
    return fft.irfft(numbers, length) * length / 2, length * spectrum.step
