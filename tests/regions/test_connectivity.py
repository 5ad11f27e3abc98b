"""Connectivity against closed forms, and between sources that MNE's forward model simulated."""

import csv
from dataclasses import replace

import mne
import numpy as np
import pytest
from matplotlib.image import imread
from scipy import fft, signal

import megmrian
from megmrian.model.fading import fading
from megmrian.model.spectrum import Spectrum
from megmrian.regions.connectivity import couplings
from megmrian.study.opening import open_recording
from tests import data, peers
from tests.peers import CENTRE, mm
from tests.tomography import rhythms

RATE, LENGTH = 100, 18000
PLACES = np.array([[-45, 10, 80], [45, 10, 80], [-25, -50, 60], [25, -50, 60], [-25, 55, 70]]) / 1e3


def bursts(random, count):
    slow = fft.rfftfreq(LENGTH, 1 / RATE) < np.full((count, 1), 0.3)
    return np.exp(0.7 * rhythms.random_courses(random, slow, LENGTH))


def in_band(courses):
    return fft.rfft(courses)[:, 8 * 180 : 13 * 180].T


def test_a_shifted_copy_in_noise_has_the_coherency_of_the_closed_form():
    first, noise = rhythms.alpha_courses(np.random.default_rng(0), 2, LENGTH, RATE)
    second = 0.6 * (signal.hilbert(first) * np.exp(-1j * np.pi / 6)).real + 0.8 * noise
    found = couplings(in_band(np.array([first, second])))
    assert found.coherency[0, 1] == pytest.approx(0.6 * np.exp(1j * np.pi / 6), abs=0.07)
    assert found.connected(1)[0, 1]


def test_mixing_raises_coherence_but_connects_nothing():
    random, alarms = np.random.default_rng(1), []
    for _ in range(40):
        mixed = (np.eye(6) + 0.4 * random.normal(size=(6, 6))) @ rhythms.alpha_courses(
            random, 6, LENGTH, RATE
        )
        found = couplings(in_band(mixed))
        alarms.append(np.triu(found.connected(15), 1).any())
    assert np.abs(np.triu(found.coherency, 1)).max() > 0.4 and sum(alarms) <= 1


GAPS = {
    "half": [(0, 9000)],
    "often": [(start, start + 450) for start in range(200, LENGTH - 450, 1000)],
    "mostly": [(start, start + 800) for start in range(100, LENGTH - 800, 1000)],
    "brief": [(start, start + 100) for start in range(50, LENGTH - 100, 200)],
}


@pytest.mark.parametrize("width", [0.05, 5])
@pytest.mark.parametrize("gaps", GAPS)
def test_bad_stretches_raise_no_false_alarms_and_hide_no_connection(gaps, width):
    """A rhythm 0.05 Hz wide keeps its phase across the gaps."""
    raw = mne.io.RawArray(np.zeros((1, LENGTH)), mne.create_info(["Cz"], RATE, "eeg"))
    origin = replace(open_recording(raw, {}), bad_stretches=tuple(GAPS[gaps]))
    spectrum = Spectrum(origin, np.empty((0, 1)), np.arange(1), 1, faded=origin.bad_stretches)
    random, weights, chances, alarms, hits = np.random.default_rng(3), fading(origin), [], 0, 0
    shape = 1 / np.hypot(1, (fft.rfftfreq(LENGTH, 1 / RATE) - 10) / width)
    independent = np.triu_indices(7, 1)
    for _ in range(20):
        courses = fft.irfft(shape * fft.rfft(random.normal(size=(8, LENGTH))))
        courses[7] = 0.6 * np.roll(courses[6], 2) + 0.8 * courses[7]
        courses[:6] = (np.eye(6) + 0.3 * random.normal(size=(6, 6))) @ courses[:6]
        found = couplings(in_band(courses * weights), spectrum.unfaded, weights)
        chances += list(found.p_imaginary[independent])
        alarms += found.connected(21)[independent].any()
        hits += found.connected(21)[6, 7]
    assert np.mean(np.array(chances) < 0.05) < 0.08 and alarms <= 1
    assert hits == 20 or width < 1


def simulated(courses, random):
    info = peers.ctf275_info(RATE)
    fields = peers.mne_fields(info, PLACES, 2e-8 * peers.tangential(random, PLACES))
    samples = fields.T @ (courses / courses.std(axis=1, keepdims=True))
    raw = mne.io.RawArray(samples + random.normal(0, 4e-14, samples.shape), info)
    return megmrian.make_tomogram(raw, band=(8, 13), sphere=CENTRE, grid=0.002)


def connected(rows):
    return {frozenset((row["first"], row["second"])) for row in rows if int(row["connected"])}


@pytest.mark.parametrize("seed", [0, 1])
def test_independent_sources_are_not_connected_even_if_they_burst(seed):
    random = np.random.default_rng(seed)
    courses = rhythms.alpha_courses(random, 5, LENGTH, RATE) * bursts(random, 5)
    regions = megmrian.make_regions(simulated(courses, random))
    for between in ("regions", "rhythms"):
        rows = regions.connectivity(between).rows
        assert len(rows) >= 6 and not connected(rows)


def test_a_delay_and_a_shared_envelope_are_found_where_they_were_planted(command, tmp_path):
    random = np.random.default_rng(2)
    courses = rhythms.alpha_courses(random, 5, LENGTH, RATE)
    courses[1] = 0.6 * np.roll(courses[0], 2) + 0.8 * courses[1]
    courses[2:4] *= bursts(random, 1)
    (result := simulated(courses, random)).save(tmp_path)
    found = [[row[f"{axis}_mm"] / 1000 for axis in "xyz"] for row in result.rhythms]
    own = [result.rhythms[n] for n in mm(PLACES[:, None], found).argmin(axis=1)]
    names = [f"rhythm_{row['rhythm']}" for row in own]
    pairs = command("regions", tmp_path, "--between", "rhythms")["connectivity"]["pairs"]
    assert connected(pairs) == {frozenset(names[:2]), frozenset(names[2:4])}

    command("regions", tmp_path, "--connectivity")
    with (tmp_path / "connectivity.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    sides = [{name.rpartition("_")[2] for name in pair} for pair in connected(rows)]
    assert sides == [{"left", "right"}] * 2
    assert imread(tmp_path / "connectivity.png")[..., :3].std() > 0.1


def test_the_papers_split_is_warned_of_and_too_little_is_refused():
    def regions(band):
        made = megmrian.make_tomogram(data.real(data.REST19), band=band, split="axes", grid=0.005)
        return megmrian.make_regions(made)

    wide = regions((8, 13))
    assert "use the joint split" in wide.connectivity().warnings[0]
    with pytest.raises(megmrian.InputError, match="two trusted rhythms"):
        wide.connectivity("rhythms")
    with pytest.raises(megmrian.InputError, match="two regions"):
        regions((10, 10.05)).connectivity()
