"""The demo: two simulated minutes of the template head in a CTF 275 helmet."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from megmrian.forward.distant import distant_gain
from megmrian.forward.head import find_head
from megmrian.forward.lead_field import Forward
from megmrian.forward.montage import Montage
from megmrian.forward.placement import place_head
from megmrian.io import template
from megmrian.io.devices import template_in_ctf275
from megmrian.model.arrays import Array, unit
from megmrian.model.dipole import Dipole
from megmrian.model.recording import InMemory, Recording
from megmrian.runtime.progress import Progress, silent
from megmrian.simulation.synthesis import Activity, background, mix, pulses, shaped_noise

RATE = 400.0
SECONDS = 120
HEART_RATE = 1.1
SPIKE_TIMES = np.array([7.33, 21.62, 34.87, 48.18, 59.44, 73.77, 88.31, 101.86, 113.15])
TONE_TIMES = np.arange(1.0, SECONDS - 1, 1.5) + np.resize([0, 0.17, -0.11, 0.26, -0.2], 79)
AUDITORY_DELAY = 0.1
NOISY_CHANNEL, FLAT_CHANNEL = "MRF35", "MLP44"

# MNI position in mm, a direction that is then made tangential, and the moment in nAm
_SOURCES = {
    "spike": ((-42, 14, 38), (0.3, 1, 0.2), 130),
    "left auditory": ((-52, -20, 9), (0, -0.45, -1), 45),
    "right auditory": ((54, -16, 8), (0, -0.45, -1), 45),
    "left alpha": ((-14, -84, 12), (0.6, 0, 1), 16),
    "right alpha": ((17, -80, 24), (-1, 0, 0.6), 15),
}
_HEART = np.array([-0.04, 0.07, -0.26]), np.array([-0.6, 0.3, -0.5]) * 6e-6
_HEARTBEAT = [(-0.16, 0.025, 0.12), (-0.025, 0.008, -0.15), (0, 0.011, 1), (0.26, 0.05, 0.3)]
_SPIKE = [(0, 0.012, 1), (0.045, 0.018, -0.35), (0.17, 0.06, 0.25)]
_AUDITORY = [(0.05, 0.01, -0.3), (AUDITORY_DELAY, 0.018, 1), (0.19, 0.035, -0.4)]


@dataclass(frozen=True, eq=False)
class Demo:
    recording: Recording
    sources: dict[str, Dipole]
    """The truth, by name."""


def make_demo(progress: Progress = silent) -> Demo:
    progress("Simulating the demo", 0.0)
    random = np.random.default_rng(2013)
    times = np.arange(round(RATE * SECONDS)) / RATE
    description = template_in_ctf275("Demo", RATE, bads=(NOISY_CHANNEL, FLAT_CHANNEL))
    empty = Recording(samples=InMemory(np.empty(0)), length=0, **description)
    sensors = empty.sensors
    head = find_head(sensors, place_head(sensors, None, None), eeg=False)
    forward = Forward.of(Montage.of(empty, "meg", frozenset()), head.sphere)

    sources = {}
    for name, (mni, direction, size) in _SOURCES.items():
        position = template.head_to_mni().inverse(np.array(mni) / 1000)
        radial = unit(position - head.sphere.centre)
        moment = unit(np.array(direction) - radial * (radial @ direction)) * size * 1e-9
        sources[name] = Dipole(position, moment)
    courses = {
        "spike": pulses(times, SPIKE_TIMES, _SPIKE),
        "left auditory": pulses(times, TONE_TIMES, _AUDITORY),
        "right auditory": pulses(times, TONE_TIMES + 0.005, _AUDITORY),
        "left alpha": _rhythm(random, len(times), 9.6),
        "right alpha": _rhythm(random, len(times), 10.7),
    }
    activities = [Activity(forward.field([sources[name]]), courses[name]) for name in sources]
    progress("Simulating the demo", 0.4)
    # One beat more at each end, so that the harmonics fall on single Fourier frequencies.
    beats = (np.arange(-1, SECONDS * HEART_RATE + 1) + 0.55) / HEART_RATE
    heart = _HEART[1] @ distant_gain(forward.montage, _HEART[0][None])[0, :3]
    activities.append(Activity(heart, pulses(times, beats, _HEARTBEAT)))
    activities += background(forward, head.bounds, random, times, count=60, strength=1.8e-9)

    noise = np.full(len(heart), 30e-15)
    noise[sensors.index(NOISY_CHANNEL)] = 900e-15
    stimulus = np.searchsorted(TONE_TIMES, times + 1e-6) - np.searchsorted(TONE_TIMES, times - 0.02)
    data = np.vstack([mix(activities, noise, random), stimulus], dtype=np.float32)
    data[sensors.index(FLAT_CHANNEL)] = 0
    return Demo(Recording(samples=InMemory(data), length=len(times), **description), sources)


def _rhythm(random: np.random.Generator, length: int, frequency: float) -> Array:
    gains = np.exp(-(((fft.rfftfreq(length, 1 / RATE) - frequency) / 0.45) ** 2) / 2)
    return shaped_noise(random, gains, length)
