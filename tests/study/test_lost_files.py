"""A result belongs to the files that it came from, and a study outlives them."""

import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import mne
import numpy as np
import pytest

from megmrian import InputError
from megmrian.io.identify import identify
from megmrian.io.recordings import watching
from megmrian.io.recordings.reading import read_recording
from megmrian.io.results.references import LostFileError, fingerprint, is_unchanged
from megmrian.model.tomogram import TomographySettings
from megmrian.study import files, setup_edits, storage
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.dipoles import kept as kept_edits
from megmrian.study.locating import lost_files, whereabouts, with_files_at
from megmrian.study.storage import load_study, save_study
from megmrian.study.study import Study
from megmrian.study.tomography.jobs import tomography
from tests import data, stored
from tests.data import real
from tests.io.recordings.writers import everything
from tests.study.patients import ANNA, BORIS, write_patient
from tests.study.sameness import assert_same


def opened(*paths, **options):
    return files.new_analyses(list(map(identify, paths)), options, {}, None)[0]


def codes(notices):
    return {each.code for each in notices}


def located(study, chosen):
    found = whereabouts(study, lost_files(study)[0], chosen)
    return replace(study, analyses=tuple(with_files_at(each, found) for each in study.analyses))


def test_samples_never_come_from_a_file_that_took_the_name(tmp_path):
    file = write_patient(tmp_path / "export.edf", ANNA)
    content, recording = file.read_bytes(), read_recording(file)
    samples = everything(recording)
    write_patient(file, BORIS)
    with pytest.raises(LostFileError, match="has changed"):
        everything(recording)
    file.unlink()
    with pytest.raises(LostFileError, match="is missing"):
        everything(recording)
    file.write_bytes(content)
    np.testing.assert_array_equal(everything(recording), samples)


def test_a_later_part_of_a_split_file_counts_too(tmp_path):
    info = mne.create_info(["Cz", "Pz"], 1000, "eeg")
    for folder, last in (("a", 0), ("b", 1e-5)):
        values = 1e-5 * np.random.default_rng(0).standard_normal((2, 400_000))
        values[:, -1] = last
        (tmp_path / folder).mkdir()
        mne.io.RawArray(values, info).save(tmp_path / folder / "r_raw.fif", split_size="3MB")
    first = tmp_path / "a/r_raw.fif"
    then = fingerprint(first)
    shutil.copy(tmp_path / "b/r_raw-1.fif", tmp_path / "a")
    assert not is_unchanged(first, then)
    assert is_unchanged(first, then[:64])  # As version 2 took it


@pytest.mark.parametrize("changed", ["orig 1.DAT", "marks.vmrk"])
def test_the_files_that_a_header_names_count_too(tmp_path, changed):
    raw = mne.io.read_raw_edf(write_patient(tmp_path / "r.edf"), preload=True)
    raw.export(header := tmp_path / "r.vhdr")
    text = header.read_text("utf-8")
    for old, new in (("r.eeg", "orig 1.DAT"), ("r.vmrk", "marks.vmrk")):
        (tmp_path / old).rename(tmp_path / new)
        text = text.replace(old, new)
    header.write_text(text, "utf-8")
    save_study(path := tmp_path / "s.megmrian", Study((opened(header, head_model="layered"),)))
    content = (tmp_path / changed).read_bytes()
    for damage in (lambda file: file.write_bytes(content[:-1] + b"7"), Path.unlink):
        damage(tmp_path / changed)
        with pytest.raises(LostFileError):
            load_study(path)
        assert load_study(path, without=True).current.recording.absent


def test_two_people_in_a_study_of_an_earlier_release_are_told_apart(tmp_path, monkeypatch):
    both = [write_patient(tmp_path / f"{n}.edf", p) for n, p in enumerate((ANNA, BORIS, ANNA))]
    study = Study(tuple(opened(file, head_model="layered") for file in both))
    save_study(path := tmp_path / "s.megmrian", study)
    assert list(load_study(path).people()) == [0]  # The user has said that they are one.
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    monkeypatch.setattr(storage, "migrated", lambda document, version: document)
    assert [each.guest for each in load_study(path).analyses] == [0, 1, 0]


@pytest.mark.parametrize("is_short", [True, False])
def test_a_recording_that_is_replaced_while_it_is_open(tmp_path, monkeypatch, is_short):
    if not is_short:
        monkeypatch.setattr(watching, "MOST_HELD_VALUES", 0)
    file = write_patient(tmp_path / "export.edf", ANNA)
    study = Study((dipole_edits.best_fit(opened(file, head_model="layered")),))
    samples, moved = everything(study.current.recording), file.rename(tmp_path / "anna.edf")
    write_patient(file, BORIS)
    save_study(path := tmp_path / "s.megmrian", study)
    if is_short:
        back = load_study(path)
        assert codes(back.current.recording.warnings) == {"samples_from_study"}
        np.testing.assert_array_equal(everything(back.current.recording), samples)
    else:
        with pytest.raises(LostFileError, match="has changed"):
            load_study(path)
        back = load_study(path, without=True)
        assert codes(back.current.recording.warnings) == {"recording_absent"}
    with pytest.raises(InputError, match="is not the export"):
        located(back, file)
    assert_same(located(back, moved).current.dipoles, study.current.dipoles)
    whole = located(back, moved).current.recording
    assert (whole.path, whole.warnings) == (moved, ())
    np.testing.assert_array_equal(everything(whole), samples)


def test_a_study_goes_to_a_colleague_without_its_files_and_comes_back_whole(tmp_path):
    (here := tmp_path / "here").mkdir()
    copies = [Path(shutil.copy(real(name), here)) for name in (data.NEUROMAG, data.T1, data.ASEG)]
    analysis = setup_edits.choose_condition(opened(*copies, real(data.TRANS)), 2)
    analysis = kept_edits.keep_live(dipole_edits.best_fit(analysis))
    settings = TomographySettings((9, 11), 0.02, split="axes")
    study = Study((replace(analysis, tomogram=tomography(analysis.setup, settings)),))
    (tmp_path / "away/there").mkdir(parents=True)
    save_study(here / "s.megmrian", study)
    path = Path(shutil.copy(here / "s.megmrian", tmp_path / "away/there"))

    bare = load_study(path, without=True).current
    assert {"recording_absent", "mri_absent"} <= codes(bare.setup.warnings)
    assert_same(bare.kept, analysis.kept)
    assert bare.recording.conditions == analysis.recording.conditions
    # On the template, places must not be drawn where the subject's MRI had them.
    assert bare.setup.mri is None and bare.segmentation is None
    assert_same(bare.tomogram.head_to_mri, bare.setup.anatomy.head_to_mri)
    with pytest.raises(LostFileError):
        dipole_edits.best_fit(bare)

    save_study(path, Study((kept_edits.rename(bare, bare.kept[0], "seen"),)))
    wanted = Study((kept_edits.rename(study.current, analysis.kept[0], "seen"),))
    assert_same(wanted, located(load_study(path, without=True), copies[0]))
    assert_same(wanted, load_study(Path(shutil.copy(path, here))))


def test_a_replaced_mri_is_noticed_although_the_study_is_saved_afterwards(tmp_path):
    mri = Path(shutil.copy(real(data.T1), tmp_path))
    study = Study((opened(real(data.NEUROMAG), mri, real(data.TRANS)),))
    shutil.copy(real("neuromag-sample/brain.mgz"), mri)
    save_study(tmp_path / "s.megmrian", study)
    with pytest.raises(LostFileError, match=r"T1\.mgz: this file has changed"):
        load_study(tmp_path / "s.megmrian")


def test_another_condition_is_not_read_from_another_file(tmp_path):
    analysis = opened(file := Path(shutil.copy(real(data.NEUROMAG), tmp_path)))
    mne.write_evokeds(file, mne.read_evokeds(file)[::-1], overwrite=True)
    with pytest.raises(LostFileError):
        setup_edits.choose_condition(analysis, 1)


@pytest.mark.parametrize("version", [1, 2])
def test_a_study_of_an_earlier_release_opens_without_its_recording(tmp_path, version):
    folder = Path(stored.__file__).parent / f"version-{version}"
    whole = load_study(folder / "study.megmrian").analyses[0]
    bare = load_study(Path(shutil.copy(folder / "study.megmrian", tmp_path)), without=True)
    for name in ("kept", "trajectory", "tomogram", "spectrum", "activity", "triggers"):
        assert_same(getattr(whole, name), getattr(bare.analyses[0], name), name)


def test_saving_over_keeps_the_previous_version_and_any_other_study_for_good(tmp_path):
    def save(study):
        save_study(path, study)
        return path.read_bytes()

    def backups():
        return {file.name[10:]: file.read_bytes() for file in tmp_path.glob("s.megmrian.*")}

    path = tmp_path / "s.megmrian"
    released = (Path(stored.__file__).parent / "version-2/study.megmrian").read_bytes()
    path.write_bytes(released)
    anna, boris = (
        opened(write_patient(tmp_path / name, patient), head_model="layered")
        for name, patient in (("a.edf", ANNA), ("b.edf", BORIS))
    )
    annas = [save(Study((anna.at_sample(n),))) for n in range(3)]
    assert backups() == {".1.bak": released, ".bak": annas[1]}
    his = [save(Study((boris.at_sample(n),))) for n in range(3)]
    assert backups() == {".1.bak": released, ".2.bak": annas[2], ".3.bak": annas[1], ".bak": his[1]}
    assert identify(tmp_path / "s.megmrian.2.bak")[0] == "study"
    assert load_study(tmp_path / "s.megmrian.2.bak").current.sample == 2
