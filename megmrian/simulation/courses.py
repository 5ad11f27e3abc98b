"""The time courses of a scenario's sources. Each has a peak of 1, or for a rhythm an RMS of 1."""

import numpy as np
from scipy import fft

from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.scenario import PlannedSource
from megmrian.simulation.synthesis import pulses, shaped_noise

_SPIKE = [(0, 0.012, 1), (0.045, 0.018, -0.35), (0.17, 0.06, 0.25)]
_HEARTBEAT = [(-0.16, 0.025, 0.12), (-0.025, 0.008, -0.15), (0, 0.011, 1), (0.26, 0.05, 0.3)]
_RAMP = 0.05
_RHYTHM_WIDTH = 0.45


def onsets(source: PlannedSource, seconds: float) -> Array:
    if not source.times_s and source.every_s < 0.01:
        raise InputError(f"every_s must be 0.01 or more, not {source.every_s:g}")
    found = (
        np.sort(source.times_s)
        if source.times_s
        else np.arange(max(source.first_s, 0), seconds, source.every_s)
    )
    if not np.any((found >= 0) & (found < seconds)):
        raise InputError(f"none of its times lies within the {seconds:g} s")
    return found


def course_of(
    source: PlannedSource, length: int, rate: float, random: np.random.Generator
) -> Array:
    times, frequency = np.arange(length) / rate, source.frequency_hz
    if source.course == "spikes":
        return pulses(times, onsets(source, length / rate), _SPIKE)
    if source.course == "evoked":
        delay = source.delay_s
        wave = [(delay - 0.05, 0.01, -0.3), (delay, 0.018, 1), (delay + 0.09, 0.035, -0.4)]
        return pulses(times, onsets(source, length / rate), wave)
    if not 0 < frequency < rate / 2:
        raise InputError(
            f"{frequency:g} Hz does not lie between 0 and {rate / 2:g} Hz, half the rate"
        )
    if source.course == "rhythm":
        offsets = (fft.rfftfreq(length, 1 / rate) - frequency) / max(_RHYTHM_WIDTH, rate / length)
        return shaped_noise(random, np.exp(-(offsets**2) / 2), length)
    sine = np.cos(2 * np.pi * frequency * times + np.radians(source.phase_deg))
    if source.course == "sine":
        return sine
    if not source.duration_s > 0:
        raise InputError("a burst's duration_s must be above 0")
    gate, ramp = np.zeros(length), min(_RAMP, source.duration_s / 2)
    for onset in onsets(source, length / rate):
        near = slice(*times.searchsorted([onset, onset + source.duration_s]))
        inside = np.minimum(times[near] - onset, onset + source.duration_s - times[near])
        gate[near] = np.maximum(gate[near], np.minimum(inside / ramp, 1))
    return gate * sine


def heartbeat(length: int, rate: float, frequency: float) -> Array:
    # One beat more at each end, so that whole beats fall on single Fourier frequencies.
    beats = (np.arange(-1, length / rate * frequency + 1) + 0.55) / frequency
    return pulses(np.arange(length) / rate, beats, _HEARTBEAT)


def stimuli(sources: tuple[PlannedSource, ...], length: int, rate: float) -> Array:
    """Evoked sources with the same times share a line; the first has the code 1, the next 2, 4."""
    times, codes = np.arange(length) / rate, np.zeros(length)
    trains = dict.fromkeys(tuple(onsets(s, length / rate)) for s in sources if s.course == "evoked")
    for line, train in enumerate(list(trains)[:16]):
        begun = np.searchsorted(train, times + 1e-6) - np.searchsorted(train, times - 0.02)
        codes += (begun > 0) * (1 << line)
    return codes
