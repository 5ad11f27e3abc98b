"""A simulated cohort, from its BIDS folder to the contrast, the maps and the report."""

import shutil

import mne
import nibabel
import numpy as np
import pytest

from tests import data
from tests.cohort.running import QUICK, rows_of
from tests.cohort.simulated import PLANTED, SOURCES, write_cohort, write_raw
from tests.data import real
from tests.peers import mm

HOSTILE = "<b>ill</b>"
FLAGS = ("--band", 8, 13, "--grid", 4, "--sphere", 0, 0, 40)


def peak_of(file):
    image = nibabel.load(file)
    assert image.header["sform_code"] == 4
    voxel = np.unravel_index(image.get_fdata().argmax(), image.shape)
    return voxel, nibabel.affines.apply_affine(image.affine, voxel) / 1000


def test_a_planted_effect_is_found_in_its_region_and_on_the_map(tmp_path, command):
    root, out = (
        write_cohort(tmp_path / "bids", 6, {"on": 6, "off": 1}, 10, channels=7),
        tmp_path / "o",
    )
    summary = command("batch", root, *FLAGS, "--out", out, "--contrast", "task=on", "task=off")
    rows = rows_of(out / "group_contrast.tsv")
    places = [row for row in rows if row["p"] != "n/a" and row["region"] != "unassigned"]
    (found,) = (row for row in places if float(row["p"]) <= 0.05)
    assert (found["region"], found["band"], found["test"]) == (PLANTED, "alpha", "paired")
    assert float(found["ratio_low"]) < 6 < float(found["ratio_high"])
    assert {row["ratio"] for row in rows if row["band"] != "alpha"} == {"n/a"}

    table = rows_of(out / "group_regions.tsv")
    own = [row for row in table if (row["region"], row["band"]) == (PLANTED, "alpha")]
    logs = [np.log(float(row["power"])) * (1 if row["task"] == "on" else -1) for row in own]
    assert list(table[0].values())[-5:] == ["01", "n/a", "off", "n/a", "left frontal lobe"]
    assert {row["power"] for row in table if row["band"] != "alpha"} == {"n/a"}

    voxel, place = peak_of(out / "group_alpha_difference.nii.gz")
    assert mm(place, SOURCES[PLANTED]) < 10
    assert nibabel.load(out / "group_alpha_p.nii.gz").get_fdata()[voxel] <= 0.05
    assert [peak["band"] for peak in summary["contrast"]["peaks"]] == ["alpha"]

    command("batch", root, *FLAGS, "--out", out, "--contrast", "task=on", "task=off", "--apart")
    apart = {(r["region"], r["band"]): r["ratio"] for r in rows_of(out / "group_contrast.tsv")}
    assert float(apart[PLANTED, "alpha"]) == pytest.approx(np.exp(np.sum(logs) / 6))

    groups = "".join(f"sub-0{n}\t{HOSTILE if n % 2 else '=well'}\n" for n in range(1, 7))
    (root / "participants.tsv").write_text(f"participant_id\tgroup\n{groups}")
    sides = f"group={HOSTILE},task=on", "group==well,task=on"
    summary = command("batch", root, *FLAGS, "--out", out, "--contrast", *sides)
    assert (summary["up_to_date"], summary["contrast"]["subjects"]) == (12, [3, 3])
    page = (out / "group_report.html").read_text("utf-8")
    assert HOSTILE not in page and "&lt;b&gt;ill" in page and "no p can be below 0.1" in page
    assert all(row["recording"] in page for row in table)


def test_a_longer_side_is_cut_short_for_the_contrast_alone(tmp_path, command):
    """The long recording is the short one, and then that again at three times the size."""
    raw = mne.io.read_raw(real(data.REST19)).crop(0, 10, include_tmax=False).load_data()
    longer = mne.io.RawArray(np.hstack([raw.get_data(), 3 * raw.get_data()]), raw.info)
    for task, each in (("short", raw), ("long", longer)):
        write_raw(each, tmp_path / "bids", "01", "BrainVision", task=task)

    def run(*more):
        flags = (
            "--out",
            tmp_path / "out",
            "--contrast",
            "task=long",
            "task=short",
            "--apart",
            *QUICK,
        )
        summary = command("batch", tmp_path / "bids", *flags, *more)
        ratios = [row["ratio"] for row in rows_of(tmp_path / "out/group_contrast.tsv")]
        return summary, [float(ratio) for ratio in ratios if ratio != "n/a"]

    summary, ratios = run()
    assert np.allclose(ratios, 1, atol=1e-3) and "first 10 s" in summary["notes"][0]
    assert rows_of(tmp_path / "out/group_recordings.tsv")[0]["duration_s"] == "20"
    summary, ratios = run("--whole")
    assert np.median(ratios) > 2 and "20 s and 10 s" in " ".join(summary["warnings"])


def test_bad_stretches_and_eye_channels_are_taken_from_bids_and_blinks_are_cleaned(
    bids, tmp_path, command
):
    raw = mne.io.read_raw(real(data.EEG_EVENTS)).load_data()
    raw.annotations.append(20, 5, "BAD_talk")
    write_raw(raw, root := tmp_path / "bids", "01", "BrainVision", task="squares")
    shutil.copytree(bids / "sub-03", root / "sub-03", ignore=shutil.ignore_patterns("*run-2*"))
    flags = ["--out", out := tmp_path / "out", "--events", "square", "--head-model", "layered"]
    flags += ["--clean", "blinks", "--clean-method", "ssp", "--baseline", -0.2, 0]
    summary = command("batch", root, *flags, "--report", tmp_path / "all.pdf")
    first, second = rows_of(out / "group_recordings.tsv")
    assert float(first["bad_s"]) == 5 and int(first["removed_components"]) == 1
    epochs = mne.Epochs(raw, mne.events_from_annotations(raw, {"square": 1})[0], preload=True)
    assert int(first["trials"]) == len(epochs) and second["trials"] == "n/a"
    assert "sub-03_task-rest_run-1_eeg: Not averaged" in " ".join(summary["warnings"])
    assert (tmp_path / "all.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--contrast task=rest task=sums", "the task is one of rest"),
        ("--unpaired", "needs a --contrast"),
        ("--window 0 1", "needs --events"),
        ("--events a --window 1 0", "must end after"),
        ("--duration 0", "more than 0"),
        ("--template-head --mri x.nii", "not both"),
        ("--report x.docx", "html or .pdf"),
    ],
)
def test_what_cannot_work_is_refused_before_any_recording(flags, cause, bids, tmp_path, refusal):
    assert cause in refusal("batch", bids, "--out", tmp_path, *flags.split())
    assert not list(tmp_path.iterdir())
