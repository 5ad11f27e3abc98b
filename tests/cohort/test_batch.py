"""Cohorts: a BIDS folder, bad recordings and second runs."""

import errno
import json
import shutil

import mne
import pytest

import megmrian
from megmrian.model.notices import LEVELS
from tests import data
from tests.cohort.running import QUICK, USUAL, batch, rows_of
from tests.data import real


def test_without_flags_a_recording_gets_what_it_gets_alone(bids, tmp_path, command):
    file = bids / "sub-02/eeg/sub-02_task-rest_run-1_eeg.edf"
    command("batch", file, "--out", tmp_path, *USUAL)
    rows = rows_of(tmp_path / "group_regions.tsv")
    (row,) = (row for row in rows if (row["region"], row["band"]) == ("parietal_right", "alpha"))
    alone = megmrian.make_tomogram(file, band=(9, 11), grid=0.004, bads=["Oz"])
    assert float(row["percent"]) == pytest.approx(
        megmrian.make_regions(alone).percent["parietal_right"]["alpha"]
    )
    saved = megmrian.open_tomogram(next(tmp_path.rglob("*_tomography")))
    assert saved.tomogram.settings.split == "joint"


def test_a_bids_folder_is_done_once_and_again_only_where_needed(bids, tmp_path, command):
    def run(*more):
        summary = command("batch", bids, "--out", tmp_path, *QUICK, *more)
        return summary["computed"], summary["up_to_date"]

    assert run() == (6, 0)
    assert "\nsub-02_task-rest_run-1_eeg\t" in (tmp_path / "group_regions.tsv").read_text()
    (tmp_path / "sub-03/eeg/sub-03_task-rest_run-2_eeg_tomography/sources.tsv").unlink()
    (left := tmp_path / "sub-01/eeg/.partial-99999999-x.tsv").touch()
    assert (run(), run(), run("--coherence", 0.5)) == ((1, 5), (0, 6), (6, 0))
    assert not left.exists()


def test_a_bad_recording_is_reported_and_stops_no_other(tmp_path, capsys):
    (tmp_path / "cut.edf").write_bytes(real(data.EYES_OPEN).read_bytes()[:70_000])
    (tmp_path / "all.txt").write_text(f"# The cohort\ncut.edf\n{real(data.EYES_OPEN)}\ngone.edf\n")
    status, summary = batch(capsys, "--list", tmp_path / "all.txt", "--out", tmp_path / "out")
    cut, gone = summary["failed"].values()
    assert (status, summary["computed"]) == (1, 1) and "cut off" in cut and "no such file" in gone


def test_files_of_one_name_keep_their_own_results_in_any_order(tmp_path, command):
    files = [tmp_path / name / "rest.edf" for name in "ab"]
    for file, source in zip(files, (data.EYES_OPEN, data.EYES_CLOSED), strict=True):
        file.parent.mkdir()
        file.write_bytes(real(source).read_bytes())
    command("batch", files[0], "--out", tmp_path / "out", *QUICK)
    summary = command("batch", *files[::-1], "--out", tmp_path / "out", *QUICK)
    assert (summary["computed"], summary["up_to_date"]) == (1, 1)
    assert all(str(file) in (tmp_path / "out/group_regions.tsv").read_text() for file in files)


def test_one_mri_for_several_recordings_is_warned_of(tmp_path, command):
    files = (real(data.EYES_OPEN), real(data.EYES_CLOSED))
    summary = command("batch", *files, "--mri", real(data.COLIN), "--out", tmp_path, *QUICK)
    assert summary["computed"] == 2 and "of one person" in summary["warnings"][0]


def test_what_is_passed_over_and_each_recordings_warnings_are_told_on_every_run(
    bids, tmp_path, command
):
    shutil.copytree(bids / "sub-01/eeg", folder := tmp_path / "sub-01/eeg")
    next(folder.glob("*run-2_eeg.edf")).unlink()
    (folder / "older").mkdir()
    with next(folder.glob("*run-1_channels.tsv")).open("a") as table:
        table.write("Lost\tEOG\n")
    for _ in range(2):
        summary = command("batch", folder, "--out", tmp_path / "out", *QUICK)
        said = " ".join(summary["warnings"])
        assert "the recording lacks: Lost" in said and "older: subfolders are not searched" in said
        assert str(folder / "older") in summary["passed_over"]
    stored = json.loads(next(tmp_path.rglob("*_regions.json")).read_text())
    assert "lacks: Lost" in stored["warnings"][-1]


def contents_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def made(tmp_path):
    """Three short recordings with events, of which two have a flat channel, each another one."""
    (folder := tmp_path / "когорта").mkdir()
    source = {"position_mm": [15, -5, 55], "moment_nam": 60}
    for seed, name in enumerate(("Иванов", "山田", "शर्मा")):
        scenario = {"device": "eeg19", "rate_hz": 64, "seconds": 6, "seed": seed}
        raw = megmrian.simulate(scenario | {"source": [source]}).to_mne()
        raw.annotations.append([1, 2, 3, 4], 0, ["स्वर", "光"] * 2)
        if seed:
            raw.apply_function(lambda samples: 0 * samples, picks=[seed])
        raw.save(folder / f"{name}.fif")
    return folder


def test_a_kind_of_warning_is_said_once_and_keeps_its_code_when_resumed(made, tmp_path, command):
    first = megmrian.run_batch(made, tmp_path / "out", time=1.0, head_model="layered")
    again = command(
        "batch", made, "--out", tmp_path / "out", "--time", 1, "--head-model", "layered"
    )
    assert (first.computed, again["up_to_date"]) == (3, 3)
    assert again["notices"] == json.loads(json.dumps(first.to_dict()["notices"]))
    codes = [(each["code"], each["level"]) for each in again["notices"]]
    assert len(set(codes)) == len(codes) and "unknown" not in dict(codes)
    assert [level for _, level in codes] == sorted(dict(codes).values(), key=LEVELS.index)
    (flat,) = (each for each in again["notices"] if "Flat or far noisier" in each["text"])
    assert (
        flat["text"].startswith("In 2 of 3 recordings") and len(flat["subject"]["recordings"]) == 2
    )
    counts = {row["code"]: row["count"] for row in rows_of(tmp_path / "out/group_notices.tsv")}
    assert counts[flat["code"]] == "2"
    coded = [flat["code"] in row["codes"] for row in rows_of(tmp_path / "out/group_recordings.tsv")]
    assert sum(coded) == 2


def test_names_in_any_script_survive_and_former_averages_go(made, tmp_path):
    out, options = tmp_path / "結果", {"head_model": "layered", "time": 0.1}
    result = megmrian.run_batch(made, out, events=["स्वर", "光"], **options)
    rows = rows_of(out / "group_dipoles.tsv")
    assert {row["events"] for row in rows} == {"स्वर", "光"}
    for name in ("Иванов", "山田", "शर्मा"):
        assert name in " ".join(row["recording"] for row in rows)
        assert name in result.report.read_text("utf-8")
    assert "स्वर" in megmrian.describe(next(out.rglob("*山田*स्वर-ave.fif"))).condition
    megmrian.run_batch(made, out, events="光", **options)
    assert not list(out.rglob("*स्वर*")) and len(list(out.rglob("*光-ave.fif"))) == 3


@pytest.mark.parametrize("step", ["cohort.rhythms.write_volume", "cohort.batch.write_document"])
def test_a_full_disk_leaves_the_former_results_whole(step, made, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    file, out = made / "Иванов.fif", tmp_path / "out"
    options = {"split": "axes", "head_model": "layered", "grid": 0.01}
    megmrian.run_batch(file, out, band=(9, 11), **options)
    (folder,) = out.glob("sub-*")
    before = contents_of(out)
    monkeypatch.setattr(f"megmrian.{step}", full)
    if "rhythms" in step:  # The tomogram and its table are written by then.
        (cause,) = megmrian.run_batch(file, out, band=(8, 12), **options).failed.values()
        assert contents_of(folder) == {p: b for p, b in before.items() if folder in p.parents}
    else:  # The group's tables and maps are.
        with pytest.raises(megmrian.InputError) as told:
            megmrian.run_batch(file, out, band=(8, 12), **options)
        cause, now = str(told.value), contents_of(out)
        assert now.keys() == before.keys()
        assert all(now[path] == before[path] for path in now if path.parent == out)
    assert "space" in cause or "full" in cause


def test_a_batch_refuses_an_object_that_its_workers_could_not_read(made, tmp_path):
    montage = mne.channels.make_standard_montage("biosemi64")
    with pytest.raises(megmrian.InputError, match="reads 'electrodes' from a file"):
        megmrian.run_batch(made, tmp_path / "out", electrodes=montage)
    named = megmrian.run_batch(
        made / "Иванов.fif",
        tmp_path / "out",
        electrodes="biosemi64",
        time=1.0,
        head_model="layered",
    )
    assert named.recordings[0]["electrodes"] == "biosemi64"
