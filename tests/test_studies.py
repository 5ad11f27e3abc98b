"""Studies are saved and reopened whole, and stored files of every version keep opening."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import megmrian
from megmrian.io.identify import identify
from megmrian.io.references import LostFileError
from megmrian.io.trees import Tree
from megmrian.model.errors import InputError
from megmrian.model.recording import Recording
from megmrian.model.spectrum import Spectrum
from megmrian.study import files, setup_edits
from megmrian.study.storage import load_study, save_study
from megmrian.study.study import Study
from tests import data
from tests.data import real
from tests.peers import mm
from tests.stored.make import SOURCES, full_study

VERSIONS = sorted((Path(__file__).parent / "stored").glob("version-*"))
REUSING_A_FOLDER = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def assert_same(ours, theirs, where="study"):
    if isinstance(ours, Recording):
        everything = np.arange(len(ours.sensors.names))
        np.testing.assert_allclose(
            ours.read(everything), theirs.read(everything), 1e-6, err_msg=where
        )
        np.testing.assert_allclose(ours.sensors.positions, theirs.sensors.positions, atol=1e-7)
        for name in (
            "title",
            "rate",
            "start_time",
            "trials",
            "bads",
            "bad_stretches",
            "events",
            "joins",
            "notes",
            "truth",
        ):
            assert_same(getattr(ours, name), getattr(theirs, name), f"{where}.{name}")
    elif is_dataclass(ours):
        for field in fields(ours):
            if field.name != "path" and not (isinstance(ours, Spectrum) and field.name == "origin"):
                assert_same(
                    getattr(ours, field.name), getattr(theirs, field.name), f"{where}.{field.name}"
                )
    elif isinstance(ours, Mapping):
        assert_same(tuple(ours.items()), tuple(theirs.items()), where)
    elif isinstance(ours, tuple):
        for index, pair in enumerate(zip(ours, theirs, strict=True)):
            assert_same(*pair, f"{where}[{index}]")
    else:
        np.testing.assert_equal(ours, theirs, where)


def test_a_study_comes_back_whole_after_its_folder_has_moved(tmp_path):
    (old := tmp_path / "старая папка").mkdir()
    study = full_study(old)
    save_study(old / "s.megmrian", study)
    new = shutil.copytree(old, tmp_path / "new")
    loaded = load_study(new / "s.megmrian")
    assert loaded.inputs == [new / "small_raw.fif"]
    assert_same(study, loaded)
    assert loaded.analyses[0].fit.goodness == study.analyses[0].fit.goodness


def test_real_files_conditions_and_imports_are_referred_to(tmp_path):
    def opened(*names, **options):
        return files.new_analyses([identify(real(name)) for name in names], options, {}, None)[0]

    sample = opened(data.NEUROMAG, data.T1, data.TRANS, data.ASEG, data.FIDUCIALS, data.XFIT)
    analyses = (
        setup_edits.choose_condition(sample, 2),
        opened(data.CTF151),
        opened(data.EEG_EVENTS, "eeg-events/eeglab_chan32.locs"),
        opened("text/muse-ssvep.csv", unit="uV"),
    )
    save_study(tmp_path / "s.megmrian", Study(analyses))
    with h5py.File(tmp_path / "s.megmrian") as file:
        assert not [
            entry
            for entry in file["data"].values()
            if isinstance(entry, h5py.Group) and "samples" in entry
        ]
    assert_same(Study(analyses), load_study(tmp_path / "s.megmrian"))


def test_a_missing_or_changed_file_is_noticed_and_can_be_located(tmp_path):
    folder = shutil.copytree(VERSIONS[-1], tmp_path / "study")
    moved = (folder / "small_raw.fif").rename(tmp_path / "renamed_raw.fif")
    with pytest.raises(LostFileError, match="is missing") as lost:
        load_study(folder / "study.megmrian")
    located = {lost.value.stored: moved}
    assert not load_study(folder / "study.megmrian", located).analyses[0].recording.warnings
    megmrian.simulate({"device": "eeg19", "rate_hz": 64, "seconds": 4}).save(
        folder / "small_raw.fif"
    )
    with pytest.raises(LostFileError, match="has changed"):
        load_study(folder / "study.megmrian")
    accepted = load_study(folder / "study.megmrian", {lost.value.stored: folder / "small_raw.fif"})
    assert "has changed" in accepted.analyses[0].recording.warnings[0]
    with pytest.raises(InputError, match="channels or its length"):
        load_study(folder / "study.megmrian", {lost.value.stored: real(data.REST19)})
    with h5py.File(folder / "study.megmrian", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="newer"):
        load_study(folder / "study.megmrian")


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_stored_files_open(folder):
    alpha = np.array(SOURCES[0]["position_mm"]) / 1000
    first, template = load_study(folder / "study.megmrian").analyses
    assert (template.recording.trials, template.parent, first.recording.bads) == (
        3,
        first.key,
        {"Fp1"},
    )
    assert first.ties.mirrors and first.kept[0].name == "fit 1" and first.frequency == 10
    assert first.fit.goodness == pytest.approx(
        max(fit.goodness for fit in first.trajectory), abs=1e-4
    )
    for tomogram in (first.tomogram, megmrian.open_tomogram(folder).tomogram):
        assert mm(tomogram.sources.positions[tomogram.patterns.powers.argmax()], alpha) < 8
    spectrum = megmrian.open_spectrum(folder / "spectrum.h5")
    assert spectrum.frequencies[np.abs(spectrum.coefficients).sum(axis=1).argmax()] == 10
    assert (
        mm(megmrian.simulate(folder / "scenario.toml").recording.truth[0][1].position, alpha) == 0
    )


LEAVES = (
    st.none()
    | st.booleans()
    | st.integers(-(2**62), 2**62)
    | st.floats()
    | st.text()
    | st.frozensets(st.integers(0, 9))
)
ARRAYS = st.lists(st.floats(), max_size=30).map(np.array) | st.lists(st.booleans(), min_size=1).map(
    np.array
)


@REUSING_A_FOLDER
@given(
    st.recursive(
        LEAVES | ARRAYS,
        lambda inner: st.lists(inner).map(tuple) | st.dictionaries(st.text(), inner),
        max_leaves=6,
    )
)
def test_any_tree_survives_saving(tmp_path, value):
    with h5py.File(tmp_path / "t.h5", "w") as file:
        text = json.dumps(Tree(file, (), {}).store(value))
        assert_same(value, Tree(file, (), {}).load(json.loads(text)))


@REUSING_A_FOLDER
@given(
    st.floats(0, 1),
    st.sampled_from(['"os.system"', "[" * 50 + "]" * 50, "null", "-7", '{"type": "eval"}']),
)
def test_a_damaged_study_opens_or_is_refused_by_name(tmp_path, share, stranger):
    folder = shutil.copytree(VERSIONS[-1], tmp_path / "study", dirs_exist_ok=True)
    with h5py.File(folder / "study.megmrian", "r+") as file:
        tree = json.loads(file.pop("study_json")[()].tobytes())
        entries = tree["fields"]["analyses"][0]["fields"]
        entries[list(entries)[round(share * (len(entries) - 1))]] = json.loads(stranger)
        file["study_json"] = np.frombuffer(json.dumps(tree).encode(), np.uint8)
    try:
        study = load_study(folder / "study.megmrian")
    except InputError as error:
        assert "study.megmrian" in str(error)
    else:
        assert replace(study.analyses[0]).setup.recording.length == 256
