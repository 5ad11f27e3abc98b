"""Any name, in any script, comes back from every file that we write."""

import os
import random
import sys
from dataclasses import replace

import mne
import numpy as np
import pytest

import megmrian
from megmrian.io.events.functions import read_function, write_function
from megmrian.io.events.triggers import read_triggers, write_triggers
from megmrian.io.identify import identify
from megmrian.io.names import fif_channel, fif_text, from_fif, from_utf8, utf8_text
from megmrian.io.recordings.reading import read_recording
from megmrian.io.recordings.to_mne import write_recording
from megmrian.io.results.dipoles import read_fits
from megmrian.io.results.scenarios import read_scenario, write_scenario
from megmrian.io.results.tomograms import read_tomogram
from megmrian.model.cleaning import SpatialComponent
from megmrian.model.function import Component, Function
from megmrian.model.notices import Notice
from megmrian.model.scenario import PlannedSource, Scenario
from megmrian.study.analysis import Analysis
from megmrian.study.setup import Setup
from megmrian.study.signals.results import SignalResult
from megmrian.study.storage import load_study, save_study
from megmrian.study.study import Study
from tests.data import CTF151, real

PIECES = (
    *("ЭКГ", "脑电", "قناة", "é", "e\u0301", "µ", "🧠", "ﬁ²", "\uff02", "\u200f", "\udcff"),
    *(":", ";", ",", "'", '"', " ", "\t", "\n", "\0", "=", "-", "#", "%", "<b>", "$x$", "\\"),
    *(
        "&#1043;",
        "&#128512;",
        "&amp;",
        "{COLON}",
        r"\u042d",
        r"\udcff",
        "u005c",
        "udcff",
        r"\c00001",
    ),
    *("Bad", "edge", "Ch", "7", "long" * 80),
)
SITES = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "T7", "T8", "Fz", "Cz", "Pz"]
SEEDS = (*range(6), 16, 19)


def names(seed, count):
    chance, found = random.Random(seed), {}
    while len(found) < count:
        found["".join(chance.choices(PIECES, k=chance.randint(1, 4)))] = None
    return list(found)


def file_in(folder, seed, ending):
    """Only Linux takes bytes that are no characters."""
    choices = ["Иванов é 脑🧠", "a;b &#1043; 'c'", "ж" * 120, "قناة"]
    choices += [os.fsdecode(b"caf\xe9:\xff")] * (sys.platform == "linux")
    return folder / f"{choices[seed % len(choices)]}{ending}"


def recording_of(seed):
    """With such names for its channels, its projector, its events, its cleaning and itself."""
    chance, (title, *events) = np.random.default_rng(seed), names(seed + 100, 6)
    raw = mne.io.RawArray(
        1e-5 * chance.normal(size=(len(SITES), 400)), mne.create_info(SITES, 100.0, "eeg")
    ).set_montage("colin27_1020")
    table = {"nrow": 1, "ncol": 4, "row_names": None, "col_names": SITES[:4]}
    raw.add_proj(mne.Projection(data=table | {"data": np.array([[1.0, -1, 1, -1]]) / 2}))
    recording, own = read_recording(raw), tuple(names(seed, len(SITES)))
    mne.rename_channels(header := raw.info.copy(), dict(zip(SITES, own, strict=True)))
    header["projs"][0]["desc"] = title
    pattern = chance.normal(size=len(SITES))
    removed = SpatialComponent(pattern, pattern / (pattern @ pattern), "ica", title, title)
    return replace(
        recording,
        name=title,
        header=header,
        sensors=replace(recording.sensors, names=own, removed=(removed,)),
        bads=frozenset(own[5:7]),
        events={name: np.array([50 * n + 10]) for n, name in enumerate(events)},
        warnings=(Notice(f"Of {title}.", "some_code", "caution", {"channels": [title]}),),
    )


def assert_same_channels(read, written):
    assert read.sensors.names == written.sensors.names and read.bads == written.bads
    assert read.header["projs"][0]["desc"] == written.header["projs"][0]["desc"]
    assert np.allclose(read.sensors.projectors, written.sensors.projectors)
    (theirs,), (ours,) = read.sensors.removed, written.sensors.removed
    assert np.array_equal(theirs.pattern, ours.pattern) and theirs.artifact == ours.artifact
    assert written.warnings[0].to_dict() in [each.to_dict() for each in read.warnings]


def events_of(recording):
    return {name: samples.tolist() for name, samples in recording.events.items()}


def test_spelling_is_undone_and_leaves_plain_names_alone():
    for name in names(0, 3000):
        assert from_fif(fif_channel(name)) == from_fif(fif_text(name)) == name
        assert from_utf8(utf8_text(name).encode().decode()) == name
        assert fif_channel(name).isascii() and fif_text(name).encode("latin1")
    for name in ("EEG Fp1-LE", "A:B;C", "R&D {1}", r"C:\users\new"):
        assert fif_channel(name) == fif_text(name) == utf8_text(name) == name
    assert from_utf8(r"C:\users\u1234") == r"C:\users\u1234"


@pytest.mark.parametrize("seed", SEEDS)
def test_raw_and_average_fif(seed, tmp_path):
    written = recording_of(seed)
    write_recording(path := file_in(tmp_path, seed, "_raw.fif"), written)
    assert_same_channels(read := read_recording(path), written)
    assert written.header["projs"][0]["data"]["col_names"] == list(written.sensors.names[:4])
    assert events_of(read) == events_of(written) and not (read.joins or read.bad_stretches)

    # MNE opens it, and can save it again; the names still come back.
    raw = mne.io.read_raw_fif(path, verbose="error")
    assert (
        len(raw.info["bads"]) == 2 and raw.info["projs"][0]["data"]["col_names"] == raw.ch_names[:4]
    )
    raw.save(again := tmp_path / "again_raw.fif")
    assert_same_channels(read_recording(again), written)
    assert_same_channels(read_recording(raw), written)
    assert raw.info["projs"][0]["data"]["col_names"] == raw.ch_names[:4]

    assert SignalResult(written).to_mne().ch_names == list(written.sensors.names)

    average = replace(written, trials=5, condition=written.name, events={})
    write_recording(path := file_in(tmp_path, seed, "-ave.fif"), average)
    assert_same_channels(read := read_recording(path, written.name), written)
    assert read.conditions == (read.condition,) == (written.name,)


def test_mne_sees_ascii_names_as_they_are(tmp_path):
    own = ["EEG 1:2", "a;b", "a rather long name, number 1", "a rather long name, number 2"]
    raw = mne.io.RawArray(np.eye(4, 50) / 1e5, mne.create_info(own, 100.0, "eeg"))
    raw.info["bads"] = own[::3]
    raw.set_annotations(mne.Annotations([0.1, 0.2], 0, ["go:left;", "café"]))
    write_recording(path := tmp_path / "a_raw.fif", read_recording(raw))
    read = mne.io.read_raw_fif(path)
    assert (read.ch_names, read.info["bads"]) == (own, own[::3])
    assert list(read.annotations.description) == ["go:left;", "café"]


@pytest.mark.parametrize(
    "stems", [("左侧电极", "左侧通道"), ("EEG electrode L", "EEG electrode R"), ("Канал ",)]
)
def test_many_long_names_that_begin_alike(stems, tmp_path):
    own = [f"{stem}{number}" for stem in stems for number in range(64)]
    raw = mne.io.RawArray(np.eye(len(own), 9) / 1e5, mne.create_info(own, 100.0, "eeg"))
    raw.info["bads"] = own[5::40]
    write_recording(path := tmp_path / "a_raw.fif", read_recording(raw))
    read = read_recording(path)
    assert (read.sensors.names, read.bads) == (tuple(own), set(own[5::40]))


def test_compensation_keeps_its_channels(tmp_path):
    raw = mne.io.read_raw_ctf(real(CTF151), system_clock="ignore").crop(0, 0.02).load_data()
    raw.apply_gradient_compensation(3)
    reference = raw.info["comps"][-1]["data"]["col_names"][0]
    raw.rename_channels({reference: "опора:1", raw.copy().pick("mag").ch_names[-1]: "M:1"})
    write_recording(path := tmp_path / "a_raw.fif", written := read_recording(raw))
    read = read_recording(path)
    assert read.sensors.names == written.sensors.names and written.sensors.compensation.any()
    assert np.allclose(read.sensors.compensation, written.sensors.compensation, atol=1e-7)
    mne.io.read_raw_fif(path).apply_gradient_compensation(0)


def test_a_covariance_that_mne_made_of_our_file_suits_it(tmp_path):
    write_recording(path := tmp_path / "a_raw.fif", recording_of(1))
    noise = mne.compute_raw_covariance(mne.io.read_raw_fif(path), verbose="error")
    assert megmrian.fit_dipoles(path, time=1.0, noise_cov=noise, head_model="layered").fits


@pytest.mark.parametrize("seed", SEEDS)
def test_spectra_and_studies(seed, tmp_path):
    written = recording_of(seed)
    megmrian.make_spectrum(written, band=(8, 12)).save(path := file_in(tmp_path, seed, ".h5"))
    assert_same_channels(origin := megmrian.open_spectrum(path).spectrum.origin, written)
    assert origin.name == written.name

    write_recording(source := file_in(tmp_path, seed, "_raw.fif"), written)
    analyses = (
        Analysis.of(Setup(each, "eeg", head_model="layered"))
        for each in (written, read_recording(source))
    )
    save_study(path := file_in(tmp_path, seed, ".megmrian"), Study(tuple(analyses)))
    for analysis in load_study(path).analyses:
        assert_same_channels(analysis.recording, written)
        assert events_of(analysis.recording) == events_of(written)


@pytest.mark.parametrize("seed", [2, 4])
def test_tomograms(seed, tmp_path):
    written, name = recording_of(seed), "".join(PIECES)
    made = megmrian.make_tomogram(written, band=(9, 10), grid=0.01, head_model="layered")
    sources = replace(made.tomogram.sources, head_description=name)
    made = replace(made, tomogram=replace(made.tomogram, mri_name=name, sources=sources))
    made.save(folder := file_in(tmp_path, seed, ""))
    read = read_tomogram(folder)
    assert_same_channels(read.patterns.spectrum.origin, written)
    assert read.mri_name == read.sources.head_description == name
    assert [each.to_dict() for each in read.warnings] == [each.to_dict() for each in made.warnings]


@pytest.fixture(scope="module")
def fitted():
    return megmrian.fit_dipoles(recording_of(0), time=1.0, head_model="layered")


@pytest.mark.parametrize("seed", SEEDS)
def test_dipoles(seed, fitted, tmp_path):
    own = names(seed, 12)
    fits = tuple(replace(fitted.fits[0], name=name, condition=name) for name in own)
    for ending in (".tsv", ".json", ".dip", ".bdip"):
        replace(fitted, fits=fits).save(path := file_in(tmp_path, seed, ending))
        assert identify(path)[0] == "dipoles" and (read := read_fits(path))
        if ending in (".tsv", ".json"):
            assert [fit.name for fit in read] == [fit.condition for fit in read] == own
            assert fitted.recording.warnings[0].to_dict() in [n.to_dict() for n in read[0].warnings]


@pytest.mark.parametrize("seed", SEEDS)
def test_functions_triggers_and_scenarios(seed, tmp_path):
    recording, own = recording_of(seed), names(seed, 2)
    function = Function(
        *(Component(name, np.sin(n + np.arange(400))) for n, name in enumerate(own))
    )
    for ending in (".tsv", ".mat"):
        write_function(path := file_in(tmp_path, seed, ending), function, recording)
        read = read_function(path, recording)
        assert [each.name for each in read.components] == own
        assert np.allclose(read.second.values, function.second.values)
    for ending in (".tsv", ".mat", "-eve.fif"):
        write_triggers(path := file_in(tmp_path, seed, ending), np.array([7, 90]), recording)
        assert [each.tolist() for each in read_triggers(path, recording).events.values()] == [
            [7, 90]
        ]
    sources = tuple(PlannedSource(position_mm=(0.0, 10.0, 60.0), name=name) for name in own)
    scenario = Scenario(sources=sources, mri=str(file_in(tmp_path, seed, ".nii")))
    write_scenario(path := file_in(tmp_path, seed, ".toml"), scenario)
    assert read_scenario(path) == scenario
