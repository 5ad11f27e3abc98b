"""The decomposition, the searches and the tomography folder."""

from dataclasses import replace

import h5py
import mne
import nibabel
import numpy as np
import pytest

import megmrian
from megmrian.model.errors import InputError
from megmrian.runtime import storage
from megmrian.runtime.progress import Cancelled
from megmrian.tomography.shares import about_shares
from tests import data, peers
from tests.data import real
from tests.peers import CENTRE, mm


def read_sources(folder):
    return np.genfromtxt(folder / "sources.tsv", delimiter="\t", names=True)


def vectors(table, name):
    return np.column_stack([table[name.format(axis)] for axis in "xyz"])


@pytest.mark.parametrize(
    ("file", "centre", "behind"),
    [
        (data.EYES_CLOSED, (4, -53, 19), 0.83),
        (data.EYES_OPEN, (6, -37, 20), 0.49),
        (data.REST19, (9, -46, 12), 0.60),
    ],
)
def test_real_alpha_lies_where_the_reference_says(file, centre, behind, tmp_path, command):
    as_the_reference = "--split", "axes", "--head-model", "layered"
    summary = command(
        "tomography", real(file), "--band", 8, 13, *as_the_reference, "--out", tmp_path
    )
    table = read_sources(tmp_path)
    places, power = vectors(table, "mri_{}_mm"), table["power"]
    assert np.linalg.norm(np.average(places, 0, power) - centre) < 5
    assert power[places[:, 1] < -40].sum() / power.sum() == pytest.approx(behind, abs=0.05)
    assert summary["template"]

    squares = np.sum(vectors(table, "q{}_nam") ** 2, axis=1)
    for name, values in (("spectral", power), ("electrical", squares)):
        image = nibabel.load(tmp_path / f"{name}.nii.gz")
        volume = np.asarray(image.dataobj, dtype=float)
        voxels = np.argwhere(volume)
        middle = np.average(
            nibabel.affines.apply_affine(image.affine, voxels), 0, volume[volume > 0]
        )
        assert volume.sum() / values.sum() == pytest.approx(1, abs=1e-5)
        assert np.linalg.norm(middle - np.average(places, 0, values)) < 0.3
    axes = np.asarray(nibabel.load(tmp_path / "directions.nii.gz").dataobj)
    np.testing.assert_allclose(np.linalg.norm(axes[volume > 0], axis=1), 1, atol=1e-5)


def oscillating(positions, moments, frequencies, phases, seconds=10):
    info = peers.ctf275_info(100)
    times = np.arange(100 * seconds) / 100
    courses = np.cos(2 * np.pi * np.outer(frequencies, times) + np.array(phases)[:, None])
    fields = peers.mne_fields(info, positions, moments)
    return mne.io.RawArray(fields.T @ courses, info), fields


def test_sources_that_mne_simulated_come_back_with_moment_phase_and_power():
    random = np.random.default_rng(0)
    positions = peers.upper_positions(random, 11).round(3)
    moments, phases = 1e-8 * peers.tangential(random, positions), random.uniform(-1.5, 1.5, 11)
    raw, fields = oscillating(positions, moments, np.linspace(10, 11, 11), phases)
    tomogram = megmrian.make_tomogram(raw, band=(10, 11), sphere=CENTRE).tomogram
    assert mm(tomogram.sources.positions, positions).max() < 1e-6
    np.testing.assert_allclose(tomogram.sources.moments, moments, atol=1e-12)
    np.testing.assert_allclose(tomogram.patterns.phases, phases, atol=1e-5)
    np.testing.assert_allclose(tomogram.patterns.powers, np.sum(fields**2, axis=1), rtol=1e-5)


@pytest.fixture(scope="module")
def rest():
    return mne.io.read_raw_edf(real(data.EYES_CLOSED), preload=True).crop(0, 10, include_tmax=False)


def test_coherence_is_the_papers_and_the_oscillations_add_up_to_the_band(rest):
    patterns = megmrian.make_tomogram(rest, band=(8, 13), coherence=1, grid=0.01).tomogram.patterns
    spectrum = np.fft.rfft(rest.get_data() - rest.get_data().mean(axis=0))
    spectrum[:, :80] = spectrum[:, 131:] = 0
    courses = np.cos(
        2 * np.pi * np.outer(patterns.frequencies, rest.times) + patterns.phases[:, None]
    )
    band = np.fft.irfft(spectrum)
    np.testing.assert_allclose(patterns.fields().T @ courses, band, atol=1e-6 * np.abs(band).max())

    cycle = np.exp(1j * np.linspace(0, np.pi, 2000))
    power = np.sum((spectrum[:, 80:131, None] * cycle).real ** 2, axis=0)
    np.testing.assert_allclose(patterns.coherences[::2], 1 - power.min(1) / power.max(1), atol=1e-4)


def test_only_frequencies_below_the_threshold_are_split(rest):
    patterns = megmrian.make_tomogram(rest, band=(8, 13), grid=0.01, split="axes").tomogram.patterns
    counts = np.bincount(patterns.rows)[patterns.rows]
    assert set(counts) == {1, 2}
    np.testing.assert_array_equal(counts == 2, patterns.coherences < 0.9)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (data.REST19, {"band": (9, 10), "head_model": "layered"}),
        (data.EYES_CLOSED, {"band": (8, 11), "head_model": "layered"}),
        (data.CTF151, {"band": (4, 300), "baseline": (-1, 0)}),
        (data.NEUROMAG, {"band": (1, 40), "bads": ["MEG 2443"]}),
    ],
)
@pytest.mark.long(but=["eeg-rest", "ctf151"])
def test_fast_finds_the_exhaustive_searchs_node_on_real_data(file, options):
    fast, exhaustive = (
        megmrian.make_tomogram(real(file), grid=0.003, search=search, **options).tomogram.sources
        for search in ("fast", "exhaustive")
    )
    assert np.all(exhaustive.goodness > fast.goodness - 1e-5)
    assert np.mean(fast.goodness > exhaustive.goodness - 1e-5) >= 0.98


def test_in_a_realistic_head_it_does_so_for_fields_that_a_dipole_explains():
    fast, exhaustive = (
        megmrian.make_tomogram(
            real(data.EYES_CLOSED), band=(8, 11), grid=0.003, search=search
        ).tomogram.sources
        for search in ("fast", "exhaustive")
    )
    assert np.mean((fast.goodness > exhaustive.goodness - 1e-5)[exhaustive.goodness > 0.9]) >= 0.98


def test_the_demos_alpha_comes_from_its_two_sources(demo):
    tomogram = megmrian.make_tomogram(demo.recording, band=(9, 11.3)).tomogram
    gaps = [
        mm(tomogram.sources.positions, demo.sources[f"{s} alpha"].position)
        for s in ("left", "right")
    ]
    assert np.average(np.min(gaps, axis=0) < 5, weights=tomogram.patterns.powers) > 0.8


def test_a_long_recording_goes_through_the_disk_with_the_same_result(rest, monkeypatch):
    def coefficients():
        result = megmrian.make_tomogram(rest, band=(9, 10), grid=0.01)
        return result.tomogram.patterns.spectrum.coefficients

    in_memory = coefficients()
    monkeypatch.setattr(storage, "MOST_BYTES_IN_MEMORY", 0)
    np.testing.assert_array_equal(coefficients(), in_memory)


def test_a_saved_tomogram_reopens_whole_and_a_newer_one_is_refused(rest, tmp_path):
    made = megmrian.make_tomogram(rest, band=(9, 11), grid=0.004, bads=["Cz"])
    made.save(tmp_path)
    opened = megmrian.open_tomogram(tmp_path)
    assert opened.notes == about_shares(made.tomogram)
    assert opened.to_dict() == replace(made, notes=opened.notes, seconds={}).to_dict()
    assert opened.tomogram.settings == made.tomogram.settings
    np.testing.assert_array_equal(
        opened.tomogram.patterns.fields(), made.tomogram.patterns.fields()
    )
    np.testing.assert_array_equal(opened.to_nifti().dataobj, made.to_nifti().dataobj)
    with h5py.File(tmp_path / "tomogram.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="newer"):
        megmrian.open_tomogram(tmp_path)


def test_joined_recordings_give_a_finer_step(command, refusal):
    files = real(data.EYES_OPEN), real(data.EYES_CLOSED)
    one, both = (
        command("tomography", *f, "--band", 10, 11, "--grid", 8) for f in (files[:1], files)
    )
    assert both["frequency_step_hz"] == pytest.approx(one["frequency_step_hz"] / 2, rel=0.01)
    assert "its rate is 500 Hz" in refusal("tomography", files[0], real(data.REST19))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--band", 13, 8], "is empty"),
        (["--band", 10.001, 10.002], "holds none of its frequencies"),
        (["--band", 8, 100], "above 80 Hz"),
        (["--grid", 0.01], "memory"),
        (["--coherence", 90], "between 0 and 1"),
    ],
)
def test_bad_flags_name_their_cause(flags, cause, refusal):
    assert cause in refusal("tomography", real(data.EYES_CLOSED), *flags)


def test_nan_samples_stay_out_and_too_few_channels_are_refused(rest):
    broken = rest.copy()
    broken[3, 100] = np.nan
    whole, holed = (megmrian.make_patterns(each, band=(8, 13)).patterns for each in (rest, broken))
    assert holed.spectrum.faded and holed.band_power == pytest.approx(whole.band_power, rel=0.05)
    with pytest.raises(InputError, match="Too few channels"):
        megmrian.make_tomogram(rest.copy().pick(range(5)))


def test_a_run_can_be_cancelled(rest):
    def impatient(step, share):
        if step == "Localising" and share > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        megmrian.make_tomogram(rest, search="exhaustive", progress=impatient)
