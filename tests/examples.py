"""The files that the examples in the manual and in the docstrings use."""

import shutil
from itertools import product

import numpy as np

import megmrian
from megmrian.model.subject import Subject
from megmrian.study import setup_edits
from megmrian.study.dipoles import making
from megmrian.study.opening import open_setup
from megmrian.study.storage import save_study
from megmrian.study.study import Study
from tests import data, peers
from tests.data import real


def lay_out(folder):
    (folder / "cohort").mkdir()
    for name, file in (
        ("rest.edf", data.EYES_CLOSED),
        ("S002R01.edf", data.EYES_OPEN),
        ("S002R02.edf", data.EYES_CLOSED),
        ("cohort/a.edf", data.REST19),
        ("T1.mgz", data.T1),
    ):
        shutil.copyfile(real(file), folder / name)
    for file in real(data.EEG_EVENTS).parent.glob("eeglab_data.*"):
        shutil.copyfile(file, folder / file.name)
    peers.neuromag().save(folder / "sample-ave.fif")


def lay_out_study(folder):
    """With one kept fit of the average that `lay_out` has put there."""
    analysis = setup_edits.begin(open_setup([folder / "sample-ave.fif"]))
    analysis = making.keep(analysis, making.Request(time=0.0916))
    save_study(folder / "visual.megmrian", Study((analysis,), subject=Subject(name="Sample")))


def lay_out_tasks(folder):
    """Six subjects in two tasks, with two kinds of event, in place of the usual cohort."""
    (folder / "cohort" / "a.edf").unlink()
    for seed, (subject, task) in enumerate(product(range(1, 7), ("rest", "arithmetic"))):
        alpha = {"position_mm": [20, -45, 65], "moment_nam": 60 if task == "rest" else 30}
        scenario = {"device": "eeg19", "rate_hz": 64, "seconds": 10, "seed": seed}
        raw = megmrian.simulate(scenario | {"source": [alpha]}).to_mne()
        raw.annotations.append(np.arange(1, 9), 0, ["left", "right"] * 4)
        raw.save(folder / "cohort" / f"sub-{subject}_task-{task}_eeg.fif")
