"""Which recordings are taken for one person's."""

from dataclasses import replace
from datetime import date
from itertools import combinations
from pathlib import Path

import mne
import pytest

from megmrian.io.anatomy.mri import read_mri
from megmrian.io.recordings.reading import read_recording
from megmrian.model.subject import Subject
from megmrian.study.people import grouped, likeness, mixed_people
from megmrian.study.setup import Setup
from tests import data
from tests.data import real
from tests.study.patients import ANNA, BORIS, write_patient


def setup_of(source, **choices):
    return Setup(read_recording(source), **choices)


def test_every_pair_of_real_eegs_is_told_apart_or_together():
    folders = ("eeg-cohort", "eeg-rest19", "eeg-rest64", "eeg-motor")
    files = [file for folder in folders for file in sorted(real(folder).glob("*.edf"))]
    setups = {file: setup_of(file) for file in files}
    assert len(files) > 25
    for first, second in combinations(files, 2):
        one_person = first.name.replace("R", "_").split("_")[0] in second.name
        assert likeness(setups[first], [setups[second]]).same == one_person, (first, second)


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        (ANNA, ANNA, True),
        (ANNA, BORIS, False),
        (ANNA, "A17 F 03-MAR-1980 ANNA_EXAMPLE", True),
        (ANNA, "V99 F 03-MAR-1980 Example_Anna", True),  # A number for each visit
        (ANNA, "A17 F 04-MAR-1981 Example_Anna", False),
        ("17 X X X", "18 X X X", False),
        ("X F X X", "X M X X", False),
        ("Müller Anna", "Müller Berta", False),  # Plain EDF, of which MNE keeps one word
        ("Müller Anna", "MULLER, ANNA", True),
        ("Иванова Юлия".encode("cp1251"), "Петрова Юлия".encode("cp1251"), False),
        ("X X X X", "X X X X", None),
        ("anonymous", "anonymous", None),
        ("X X X Anonymous_Patient", "X X X Anonymous_Patient", None),
        ("X X 01-JAN-1900 X", "X X 01-JAN-2000 X", None),
        (ANNA, "X X X X", None),
    ],
)
def test_the_headers_decide(tmp_path, first, second, same):
    old = setup_of(write_patient(tmp_path / "rest.edf", first))
    new = setup_of(write_patient(tmp_path / "sleep.edf", second))
    found = likeness(new, [old])
    assert (found.same, bool(found.reasons)) == (same, same is False)


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("d/sub-01/eeg/sub-01_task-a_eeg", "d/sub-01/ses-2/eeg/sub-01_ses-2_task-b_eeg", True),
        ("d/sub-ab/eeg/sub-ab_task-a_eeg", "d/sub-cd/eeg/sub-cd_task-a_eeg", False),
        ("d/sub-01/eeg/sub-01_task-a_eeg", "e/sub-01/eeg/sub-01_task-b_eeg", False),
        ("d/sub-ab/eeg/rest", "d/sub-cd/eeg/sleep", False),
        ("patient7_rest", "Patient_07_sleep", True),
        ("runs1", "runs2", None),
    ],
)
def test_without_headers_the_names_of_bids_and_of_the_files_decide(tmp_path, first, second, same):
    files = [tmp_path / f"{name}.edf" for name in (first, second)]
    for file in files:
        file.parent.mkdir(parents=True, exist_ok=True)
    for dataset in filter(Path.is_dir, tmp_path.iterdir()):
        (dataset / "dataset_description.json").write_text("{}")
    old, new = (setup_of(write_patient(file)) for file in files)
    assert likeness(new, [old]).same == same


def test_a_head_shape_a_size_or_an_mri_gives_another_person_away(tmp_path):
    def with_head(scale, code=None):
        evoked = mne.read_evokeds(real(data.NEUROMAG), 1)
        for point in evoked.info["dig"]:
            point["r"] = point["r"] * scale
        evoked.info["subject_info"] = {"his_id": code} if code else None
        return setup_of(evoked)

    sample = setup_of(real(data.NEUROMAG), mri=read_mri(real(data.T1)))
    assert likeness(with_head(1), [sample]).same
    assert "head shape" in likeness(with_head(0.97), [sample]).reasons[0]
    assert likeness(with_head(0.97, "7"), [with_head(1, "7")]).same  # Digitised on another day
    assert likeness(with_head(0.85, "7"), [with_head(1, "7")]).same is False
    other_scan = replace(with_head(1), mri=read_mri(real("neuromag-sample/brain.mgz")))
    assert likeness(other_scan, [sample]).signs == ("MRI",)
    for device in (data.CTF151, data.KIT, data.EYES_OPEN):
        assert likeness(setup_of(real(device)), [sample]).same is False


def test_a_typed_birth_date_or_name_counts_and_a_pseudonym_does_not(tmp_path):
    anna = setup_of(write_patient(tmp_path / "a.edf", ANNA))
    assert anna.recording.subject == Subject("A17", "Example Anna", date(1980, 3, 3), "female")
    for name in ("Patient B", "Anna", "Анна", "EXAMPLE, A."):
        assert likeness(anna, [], Subject("P1", name)).same
    assert likeness(anna, [], Subject("P1", "Boris Other")).signs == ("name",)
    assert likeness(anna, [], Subject(born=date(1990, 1, 2))).same is False


def test_files_that_come_together_are_sorted_by_person(tmp_path):
    patients = (ANNA, BORIS, ANNA, "X X X X")
    setups = [setup_of(write_patient(tmp_path / f"{n}.edf", p)) for n, p in enumerate(patients)]
    assert grouped(setups) == [0, 1, 0, 0]
    (said,) = mixed_people(setups)
    assert (said.code, said.subject["recording"]) == ("other_person", "1.edf")
    assert not [word for word in ("Boris", "B02", "1975") if word in str(said.to_dict())]
