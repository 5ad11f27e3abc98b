"""Studies are saved and reopened whole, and stored files of every version keep opening."""

import hashlib
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import megmrian
from megmrian.io.identify import identify
from megmrian.io.results.references import LostFileError
from megmrian.io.results.scenarios import as_text
from megmrian.model.errors import InputError
from megmrian.runtime.progress import silent
from megmrian.study import files, setup_edits
from megmrian.study.storage import load_study, save_study, types
from megmrian.study.study import Study
from tests import data, stored
from tests.data import real
from tests.peers import mm
from tests.stored.make import SOURCES, full_study
from tests.study.sameness import assert_same

STORED = Path(stored.__file__).parent
VERSIONS = sorted(STORED.glob("version-[0-9]"))
REUSING_A_FOLDER = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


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


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("study.megmrian", load_study),
        ("spectrum.h5", megmrian.open_spectrum),
        ("tomogram.h5", megmrian.open_tomogram),
    ],
)
def test_a_file_of_a_later_version_is_refused_by_name(tmp_path, name, read):
    shutil.copy(VERSIONS[-1] / name, tmp_path)
    with h5py.File(tmp_path / name, "r+") as file:
        file.attrs.update(format_version=99, program_version="7.1")
    with pytest.raises(InputError, match=f"{name}: .*version 99 .* newer MEGMRIAn 7.1"):
        read(tmp_path / name)


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_stored_files_open(folder):
    alpha = np.array(SOURCES[0]["position_mm"]) / 1000
    first, template = load_study(folder / "study.megmrian").analyses
    assert (template.recording.trials, template.parent, first.recording.bads) == (
        3,
        first.key,
        {"Fp1"},
    )
    assert first.constraints.mirrors and first.kept[0].name == "fit 1" and first.frequency == 10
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


# Version 1 stored the names that Python had then.
RENAMED_SINCE_1 = {
    "told": "import_settings",
    "balls": "rois",
    "ties": "constraints",
    "recipe": "definition",
    "registration_doubts": "coregistration_warnings",
}


def assert_as_stored_in_version_1(node, value, entries, where="study"):
    """Walks the stored JSON itself, so it leans on neither the schema nor the migration."""

    def compare(node, value, step):
        assert_as_stored_in_version_1(node, value, entries, f"{where}.{step}")

    tag = node["type"] if isinstance(node, dict) else None
    if isinstance(node, list):
        for index, pair in enumerate(zip(node, value, strict=True)):
            compare(*pair, index)
    elif tag is None:
        np.testing.assert_equal(str(value) if isinstance(value, str) else value, node, where)
    elif tag in ("numbers", "array"):
        held = entries[node["name"]][()] if tag == "array" else np.array(node["values"], float)
        held = held.reshape(node.get("shape", held.shape))
        np.testing.assert_array_equal(value, held, where, strict=True)
    elif tag == "set":
        assert value == frozenset(node["items"]), where
    elif tag == "mapping":
        items = [item for item in node["items"] if item != ["registration_doubts", []]]
        compare(items, tuple(value.items()), "items")
    elif tag == "Scenario":
        assert as_text(value).splitlines()[1:] == node["toml"].splitlines()[1:]
    else:
        for name, part in node.get("fields", {}).items():
            compare(part, getattr(value, RENAMED_SINCE_1.get(name, name)), name)
        for name, part in node.get("sensors", {}).items():
            compare(part, getattr(value.sensors, name), name)
        if "names" in node:
            compare(node["names"], value.names, "names")
        if "path" in node:
            assert value.path.name == Path(node["path"]).name
        group = entries[node["group"]] if "group" in node else {}
        if "coefficients" in group:
            np.testing.assert_array_equal(value.coefficients, group["coefficients"], strict=True)
            assert value.first == group.attrs["first"]
        if "samples" in group:
            everything = np.arange(len(value.sensors.names))
            np.testing.assert_array_equal(value.read(everything).T, group["samples"])


@pytest.mark.parametrize(
    "file", sorted(STORED.glob("version-1*/*.megmrian")), ids=lambda p: f"{p.parent.name}/{p.stem}"
)
def test_a_version_1_study_opens_whole_is_not_rewritten_and_saves_whole(file, tmp_path):
    def state():
        return {
            path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()
        }

    folder = shutil.copytree(file.parent, tmp_path / "study")
    before, study = state(), load_study(folder / file.name)
    assert state() == before
    with h5py.File(file) as opened:
        document = json.loads(opened["study_json"][()].tobytes())
        assert_as_stored_in_version_1(document, study, opened["data"])
    save_study(folder / "again.megmrian", study)
    assert_same(study, load_study(folder / "again.megmrian"))


def test_the_released_files_are_as_they_were_released():
    digest = hashlib.sha256()
    for path in sorted((STORED / "version-1").iterdir()):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    assert digest.hexdigest()[:16] == "420477bf97c54383"


def rewritten(file, change):
    with h5py.File(file, "r+") as opened:
        document = json.loads(opened.pop("study_json")[()].tobytes())
        change(document)
        opened["study_json"] = np.frombuffer(json.dumps(document).encode(), np.uint8)


@pytest.fixture(scope="module")
def resaved(tmp_path_factory):
    folder = shutil.copytree(STORED / "version-1", tmp_path_factory.mktemp("stored") / "study")
    save_study(folder / "new.megmrian", load_study(folder / "study.megmrian"))
    return folder


@REUSING_A_FOLDER
@given(
    st.sampled_from(["study.megmrian", "new.megmrian"]),
    st.floats(0, 1),
    st.sampled_from(['"os.system"', "[" * 50 + "]" * 50, "null", "-7", '{"type": "eval"}']),
)
def test_a_damaged_study_opens_or_is_refused_by_name(resaved, tmp_path, name, share, stranger):
    def damage(document):
        analysis = document.get("fields", document)["analyses"][0]
        entries = analysis.get("fields", analysis)
        entries[list(entries)[round(share * (len(entries) - 1))]] = json.loads(stranger)

    file = shutil.copytree(resaved, tmp_path / "study", dirs_exist_ok=True) / name
    rewritten(file, damage)
    try:
        study = load_study(file)
    except InputError as error:
        assert name in str(error)
    else:
        assert replace(study.analyses[0]).setup.recording.length == 256


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda setup: setup.pop("filter"), "analyses/setup lacks the key filter"),
        (lambda setup: setup.update(colour=1), "analyses/setup has an unknown key colour"),
        (lambda setup: setup["filter"].update(notch_hz="50"), "filter/notch_hz should be a number"),
    ],
)
def test_a_wrong_entry_is_named(resaved, tmp_path, change, cause):
    file = shutil.copytree(resaved, tmp_path / "study") / "new.megmrian"
    rewritten(file, lambda document: change(document["analyses"][0]["setup"]))
    with pytest.raises(InputError, match=cause):
        load_study(file)


def test_a_stored_study_names_no_python_class(resaved):
    with h5py.File(resaved / "new.megmrian") as file:
        text = file["study_json"][()].tobytes().decode()
    json.loads(text, parse_constant=pytest.fail)
    classes = {
        name
        for path in Path(megmrian.__file__).parent.rglob("*.py")
        for name in re.findall(r"(?m)^class (\w+)", path.read_text("utf-8"))
    }
    assert "Analysis" in classes and not classes & set(re.findall(r'"(\w+)"', text))


ARRAYS = st.lists(st.floats(), max_size=30).map(np.array) | st.lists(st.booleans(), min_size=1).map(
    np.array
)


@REUSING_A_FOLDER
@given(st.dictionaries(st.text(), st.tuples(st.none() | st.floats(), st.floats())), ARRAYS)
def test_any_numbers_survive_saving(tmp_path, numbers, array):
    with h5py.File(tmp_path / "t.h5", "w") as file:
        store = types.Store(file, tmp_path, {}, silent)
        pairs = types.by_name(types.pair_of(types.optional(types.NUMBER)))
        for kind, value in ((pairs, numbers), (types.ARRAY, array)):
            text = json.dumps(kind.store(value, store), allow_nan=False)
            assert_same(value, kind.load(json.loads(text), store))
