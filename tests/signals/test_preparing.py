"""The one step that prepares an average, and what a fit says if it was spoilt for want of it."""

import shlex
from dataclasses import replace

import mne
import numpy as np
import pytest

import megmrian
from megmrian.study import setup_edits
from megmrian.study.dipoles.edits import best_fit
from megmrian.study.notes import notes_of
from megmrian.study.opening import open_setup
from megmrian.study.repeating import fit_call
from megmrian.study.signals.preparing import fit_needs_preparing, prepared
from tests import data
from tests.data import real
from tests.peers import mm

HEAD = {"head_model": "layered"}


def place(result):
    return result.fits[0].dipoles[0].position


def average(noisy=None, offsets=0.0):
    """A response at 0.1 s in 32 electrodes."""
    source = {"position_mm": [-45, 15, 55], "course": "sine", "frequency_hz": 2.5, "moment_nam": 80}
    raw = megmrian.simulate({"device": "eeg32", "rate_hz": 200, "seconds": 1, "source": [source]})
    raw, random = raw.to_mne().pick("eeg"), np.random.default_rng(0)
    field = np.linalg.svd(raw.get_data())[0][:, 0]
    samples = 3e-5 * np.outer(field, np.exp(-((np.arange(-100, 100) / 200 - 0.1) ** 2) / 2e-3))
    samples += random.normal(0, 2e-7, samples.shape) + offsets * random.normal(size=(32, 1))
    if noisy:
        raw.rename_channels({raw.ch_names[20]: noisy})
        samples[20] += 3e-5 * np.cos(np.arange(-100, 100) * np.pi)
    return mne.EvokedArray(samples, raw.info, tmin=-0.5, nave=50)


def test_the_samples_noisy_channel_spoils_a_plain_fit_which_says_so_first(command):
    words = "fit", real(data.NEUROMAG), "--condition", "Left Auditory", "--time", 0.0916
    plain, mended = command(*words), command(*words, "--prepare")
    first = plain["notices"][0]
    assert first["code"] == "fit_needs_preparing" and "--prepare" in first["text"]
    assert plain["warnings"][0] == first["text"] and first["subject"]["channels"] == ["MEG 2443"]
    here, there = (each["fits"][0]["dipoles"][0]["position_mm"] for each in (plain, mended))
    assert first["subject"]["distance_mm"] == pytest.approx(mm(here, there) / 1000, abs=0.1)
    assert there[0] < -50 and "fit_needs_preparing" not in str(mended["notices"])


def test_a_fault_that_does_not_move_the_dipole_spoils_nothing():
    result = megmrian.fit_dipoles(real(data.NEUROMAG), condition="Right visual", time=0.0916)
    assert "MEG 2443" in " ".join(result.warnings)
    assert not any(map(fit_needs_preparing.describes, result.warnings))


def test_offsets_are_subtracted_as_by_a_baseline_unless_one_is_given():
    file = real(data.CTF151)
    mended = megmrian.fit_dipoles(file, time=0.044, prepare=True)
    by_hand = megmrian.fit_dipoles(file, time=0.044, baseline=(None, 0))
    assert mm(place(mended), place(by_hand)) == 0
    assert megmrian.fit_dipoles(file, time=0.044).warnings[0].subject["baseline"]
    assert open_setup([file], baseline=(-0.02, 0), prepare=True).baseline == (-0.02, 0)


def test_a_sound_average_is_left_as_it_is_and_fitted_once(monkeypatch):
    setup = open_setup([average()], **HEAD)
    assert prepared(setup) is setup
    monkeypatch.setattr("megmrian.study.signals.preparing.strongest", pytest.fail)
    assert not any(
        map(
            fit_needs_preparing.describes,
            megmrian.fit_dipoles(average(), time=0.1, **HEAD).warnings,
        )
    )


@pytest.mark.parametrize("when", [{}, {"time": 0.1}, {"window": (0.08, 0.12)}])
def test_each_way_to_give_the_time_is_told_of_it(when):
    faulty = average("Bad", 2e-5)
    first = megmrian.fit_dipoles(faulty, **when, **HEAD).warnings[0]
    assert fit_needs_preparing.describes(first)
    assert (first.subject["channels"], first.subject["baseline"]) == (["Bad"], True)
    mended = megmrian.fit_dipoles(faulty, prepare=True, **when, **HEAD)
    best = max(mended.fits, key=lambda fit: fit.goodness)
    assert mm(best.dipoles[0].position, [-0.045, 0.015, 0.055]) < 4


def test_an_average_that_is_made_and_an_image_are_prepared_too():
    one = average("Bad", 2e-5)
    raw = mne.io.RawArray(np.tile(one.data, 4), one.info)
    made = megmrian.average(raw, triggers=[0.5, 1.5, 2.5], window=(-0.4, 0.4), prepare=True)
    assert made.recording.bads == {"Bad"}
    assert np.abs(made.to_mne().crop(tmax=0).data.mean(axis=1)).max() < 1e-9
    image = megmrian.make_image(one, method="eloreta", grid=0.02, prepare=True, **HEAD)
    assert image.to_dict()["time_s"] == pytest.approx(0.1, abs=0.011)


@pytest.mark.parametrize(
    ("edit", "stated"),
    [
        (lambda setup: setup, "--prepare"),
        (lambda setup: setup.with_bads(setup.bads | {"Cz"}), "--prepare"),
        (lambda setup: replace(setup, baseline=(None, -0.2)), "--prepare"),
        (lambda setup: replace(setup, baseline=None), "--no-prepare"),
        (lambda setup: setup.with_bads(frozenset()), "--no-prepare"),
    ],
)
def test_the_copied_command_gives_the_windows_fit(edit, stated, command, tmp_path):
    """The faulty channel's name could pass for a flag."""
    average("-C3", 2e-5).save(file := tmp_path / "faulty-ave.fif")
    opened = setup_edits.begin(open_setup([file], **HEAD))
    analysis = best_fit(setup_edits.with_setup(opened, edit(opened.setup)))
    call = fit_call(analysis)
    words = shlex.split(call.as_command())
    assert stated in words
    (fit,) = command(*words[1:])["fits"]
    assert fit["dipoles"][0]["position_mm"] == pytest.approx(
        1000 * analysis.dipole.position, abs=1e-3
    )
    assert fit["made_with"] == {name: own.words for name, own in analysis.choices.items()}
    exec(call.as_python(), names := {})
    assert mm(place(names["result"]), analysis.dipole.position) < 1e-3


def test_a_step_that_was_taken_back_is_no_longer_noted():
    setup = open_setup([average("Bad", 2e-5)], prepare=True)
    steps = {"channel_marked_on_opening", "baseline_set_on_opening"}
    assert steps <= {note.code for note in notes_of(setup)}
    undone = replace(setup.with_bads(frozenset()), baseline=None)
    assert not steps & {note.code for note in notes_of(undone)}
