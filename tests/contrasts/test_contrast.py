"""Contrasts of a simulated task, whose ratio and place are known."""

import csv

import mne
import nibabel
import numpy as np
import pytest

import megmrian
from megmrian.io.anatomy.segmentations import aal
from megmrian.study.contrasts.common import SourceChoices, of_tomograms
from tests import peers
from tests.contrasts import task
from tests.contrasts.task import CHANGING, OPTIONS, RATIO, STEADY, ratio_at

EVENTS = {"events": ("on", "off"), "window": (0, 2), **OPTIONS}


@pytest.fixture(scope="module")
def raw():
    return task.recording()


@pytest.fixture(scope="module")
def joint(raw):
    return megmrian.make_contrast(raw, **EVENTS)


@pytest.fixture(scope="module")
def file(raw, tmp_path_factory):
    raw.save(path := tmp_path_factory.mktemp("task") / "task_raw.fif", fmt="double")
    return path


def ratios(result):
    return [row["ratio"] for row in result.rows]


def test_the_joint_split_finds_the_ratio_and_its_place(joint):
    rhythm = min(joint.rhythms, key=lambda row: row["p"])
    assert peers.mm(joint.place_of(rhythm), CHANGING) < 3 and rhythm["p"] < 0.001
    assert rhythm["interval"][0] < RATIO < rhythm["interval"][1] < 1.5 * RATIO
    assert ratio_at(joint, CHANGING) == pytest.approx(RATIO, rel=0.2)
    for elsewhere in (STEADY, CHANGING * [-1, 1, 1]):
        assert ratio_at(joint, elsewhere) == pytest.approx(1, abs=0.25)
    found = {row["region"] for row in joint.rows if row["p"] <= 0.05}
    assert found and found <= {"frontal_left", "parietal_left"}


@pytest.mark.parametrize(("method", "least"), [("dics", 3), ("eloreta", 2.5)])
def test_a_common_filter_finds_them_too(raw, method, least):
    result = megmrian.make_contrast(raw, method=method, **EVENTS)
    assert least < ratio_at(result, CHANGING) < 1.2 * RATIO
    assert ratio_at(result, STEADY) == pytest.approx(1, abs=0.25)
    assert result.clearest["p"] < 0.001 and result.clearest["region"].endswith("left")


def test_the_picture_shows_when_and_at_which_frequencies(joint):
    picture = joint.time_frequency(min(joint.rhythms, key=lambda row: row["p"])["rhythm"])
    alpha = picture.ratios[(picture.frequencies > 9) & (picture.frequencies < 12)]
    during, before = (picture.times > 0.3) & (picture.times < 1.7), picture.times < -0.25
    assert alpha[:, during].mean() == pytest.approx(RATIO, rel=0.25)
    assert alpha[:, before].mean() == pytest.approx(1, abs=0.4)
    with pytest.raises(megmrian.InputError, match="no 'nowhere', only frontal_left"):
        joint.time_frequency("nowhere")


def test_a_reference_time_may_be_shorter_than_the_window(raw):
    result = megmrian.make_contrast(raw, events="on", reference=(-1.2, -0.2), **OPTIONS)
    assert result.to_dict()["conditions"][0]["window_s"] == [0, 2]
    assert ratio_at(result, CHANGING) == pytest.approx(RATIO, rel=0.3)
    assert [row["p"] <= 0.05 for row in result.rhythms].count(True) == 1
    steady = min(result.rhythms, key=lambda row: peers.mm(result.place_of(row), STEADY))
    assert steady["interval"][0] < 1.1 and steady["interval"][1] > 0.9
    picture = result.time_frequency(result.clearest.get("rhythm") or result.clearest["region"])
    assert np.nanmean(picture.ratios[10:20, (picture.times > 0.3) & (picture.times < 1.7)]) > 2.5


def test_epochs_and_runs_give_what_the_whole_recording_gives(raw, joint):
    halves = [raw.copy().crop(0, 79.99), raw.copy().crop(80)]
    for sources in (task.epochs_of(raw), halves):
        assert ratios(megmrian.make_contrast(sources, **EVENTS)) == pytest.approx(
            ratios(joint), 0.02
        )
    with pytest.raises(megmrian.InputError, match="must lie within -1 to 2 s"):
        megmrian.make_contrast(task.epochs_of(raw), **EVENTS | {"window": (0, 3)})


def test_epochs_need_not_hold_their_trigger(raw):
    options = EVENTS | {"window": (0.5, 2), "method": "dics"}
    late = megmrian.make_contrast(task.epochs_of(raw, 0.5), **options | {"window": None})
    assert ratios(late) == pytest.approx(ratios(megmrian.make_contrast(raw, **options)), 1e-3)
    assert late.time_frequency("parietal_left").times[0] == pytest.approx(0.5, abs=0.02)


def test_a_trial_that_touches_a_bad_stretch_or_an_end_is_left_out(raw, joint):
    spoilt = raw.copy().crop(0, 158.5)
    spoilt.apply_function(lambda own: own + 1e-10 * (np.arange(len(own)) == 1030), picks=[3])
    spoilt.annotations.append(10.2, 0.2, "BAD_jump")
    result = megmrian.make_contrast(spoilt, **EVENTS)
    assert result.counts == (19, 19)
    assert [n.subject["left_out"] for n in result.notes if "trials_left" in n.code] == [1, 1]
    assert ratio_at(result, CHANGING) == pytest.approx(ratio_at(joint, CHANGING), rel=0.1)


def test_recordings_and_their_tomograms_may_differ_in_length_and_bad_channels():
    loud, quiet = task.recording(["off"] * 15, 1, RATIO), task.recording(["off"] * 25, 2)
    quiet.info["bads"] = quiet.ch_names[5:7]
    result = megmrian.make_contrast(loud, against=quiet, **OPTIONS)
    assert ratio_at(result, CHANGING) == pytest.approx(RATIO, rel=0.25)
    assert result.clearest["p"] < 0.01 and result.to_dict()["permuted"] == "blocks"
    assert np.nanmean(result.time_frequency(result.clearest["rhythm"]).ratios[10:20]) > 2.5
    made = [
        megmrian.make_tomogram(own, grid=0.01, split="axes", **OPTIONS).tomogram
        for own in (loud, quiet)
    ]
    powers = of_tomograms(*made, SourceChoices()).powers
    rhythm = min(powers.rhythms, key=lambda own: peers.mm(own.position, CHANGING))
    assert [band.name for band in powers.bands] == ["alpha"]
    assert np.divide(*powers.segments.by_condition(rhythm.powers)) == pytest.approx(RATIO, rel=0.25)


def test_a_gain_is_the_same_ratio_everywhere():
    plain = task.recording(["off"] * 5)
    doubled = mne.io.RawArray(2 * plain.get_data(), plain.info)
    bands = {"theta": (4, 8), "alpha": (8, 13)}
    result = megmrian.make_contrast(doubled, against=plain, bands=bands, parcels=True)
    assert len(result.rows) > 150 and ratios(result) == pytest.approx([4] * len(result.rows), 1e-3)
    values = result.to_nifti().get_fdata()
    assert values.shape[3] == 2 and np.allclose(values[values != 0], 4, rtol=1e-3)


def test_the_command_writes_the_table_and_the_map(command, refusal, file, joint, tmp_path):
    flags = [
        "--events",
        "on",
        "off",
        "--window",
        "0",
        "2",
        "--band",
        "8",
        "13",
        "--sphere",
        "0",
        "0",
        "40",
        "--out",
    ]
    printed = command("contrast", file, *flags, tmp_path)
    assert [row["ratio"] for row in printed["table"]] == pytest.approx(ratios(joint), 1e-3)
    with (tmp_path / "contrast.tsv").open() as text:
        rows = list(csv.DictReader(text, delimiter="\t"))
    assert list(rows[0])[:5] == ["region", "band", "ratio", "interval", "p"]
    assert [float(row["p"]) for row in rows] == [row["p"] for row in printed["table"]]
    image = nibabel.load(tmp_path / "contrast.nii.gz")
    voxels = np.argwhere(np.ones(image.shape))
    grey = aal().labels.nearest(nibabel.affines.apply_affine(image.affine, voxels) / 1e3) > 0
    assert np.mean((image.get_fdata().ravel() > 0) == grey) > 0.999
    assert (tmp_path / "contrast.png").stat().st_size > 10_000
    assert "contrast.tsv" in refusal("contrast", file, *flags, tmp_path)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "Say what is compared"),
        ("--events on", "Say what is compared"),
        ("--events on off --reference -1 0", "in one way"),
        ("--events on on", "with itself"),
        ("--events on off,on", "share trials"),
        ("--events on up", "no events named 'up'"),
        ("--events on off --window 2 1", "do not end after"),
        ("--events on off --window 0 500", "0 of the 20 trials"),
        ("--events on --reference -1 1", "overlaps"),
        ("--reference -1 0", "name one"),
        ("--events on off --band 30 60", "half its rate"),
        ("--events on off --window 0 0.1 --band 4 8", "fewer than 2 cycles"),
    ],
)
def test_a_question_without_an_answer_is_refused(refusal, file, flags, cause):
    assert cause in refusal("contrast", file, *flags.split())


def test_another_persons_run_is_warned_of(command, tmp_path):
    for number in (1, 2, 3):
        own = task.recording(["off"] * 3, number)
        own.info["subject_info"] = {"his_id": "B" if number == 3 else "A"}
        own.save(tmp_path / f"{'abc'[number - 1]}_raw.fif")
    first, *others = sorted(tmp_path.iterdir())
    printed = command("contrast", first, "--against", *others, "--band", 8, 13)
    told = [each["subject"] for each in printed["notices"] if each["code"] == "other_person"]
    assert [each["recording"] for each in told] == ["c_raw.fif"]
