"""Paired contrasts through each subject's common sources, of recordings and of events."""

import mne
import numpy as np
import pytest

import megmrian
from tests.cohort.running import rows_of
from tests.cohort.simulated import PLANTED, RATE, write_cohort, write_raw

QUICK = {"band": (8, 13), "grid": 0.006}
TASKS = ("task=on", "task=off")


def alpha(result):
    return {row["region"]: row for row in result.contrast if row["band"] == "alpha"}


@pytest.fixture(scope="module")
def pairs(tmp_path_factory):
    root = tmp_path_factory.mktemp("pairs")
    return write_cohort(root, 2, {"on": 4, "off": 1}, {"on": 24, "off": 12}, channels=6)


@pytest.mark.parametrize("method", ["joint", "dics", "eloreta"])
@pytest.mark.long(but=["eloreta"])
def test_each_method_finds_the_planted_lobe_and_nothing_is_done_twice(method, pairs, tmp_path):
    result = megmrian.run_batch(pairs, tmp_path, contrast=TASKS, method=method, **QUICK)
    ratios = {region: row["ratio"] for region, row in alpha(result).items() if row["ratio"]}
    least = 1.2 if method == "dics" else 1.8  # Its sharp peak is a small part of a lobe's sum.
    assert max(ratios, key=ratios.get) == PLANTED and least < ratios[PLANTED] < 5
    assert 0.6 < ratios["temporal_left"] < 1.6
    assert result.to_dict()["contrast"]["sources"] == "common"
    assert not (tmp_path / "shortened").exists()
    assert bool(list(tmp_path.rglob("*_tomography"))) == (method == "joint")
    written = (sidecar := tmp_path / "contrast/sub-01/contrast.json").stat().st_mtime_ns
    again = megmrian.run_batch(pairs, tmp_path, contrast=TASKS, method=method, **QUICK)
    assert again.contrast == result.contrast and sidecar.stat().st_mtime_ns == written


def test_recordings_that_cannot_share_sources_keep_their_own(pairs, tmp_path):
    for task, lost in (("on", 0), ("off", 1)):
        raw = mne.io.read_raw(next(pairs.rglob(f"sub-01_task-{task}_meg.fif"))).load_data()
        write_raw(raw.drop_channels(raw.ch_names[:lost]), tmp_path / "bids", "01", task=task)
    result = megmrian.run_batch(
        tmp_path / "bids", tmp_path / "out", contrast=TASKS, method="eloreta", **QUICK
    )
    assert "contrast_apart" in [each.code for each in result.warnings]
    assert alpha(result)[PLANTED]["ratio"] > 1.8


@pytest.mark.long
def test_events_are_contrasted_in_each_subject_and_one_without_them_is_named(pairs, tmp_path):
    for subject, source in (("01", "01"), ("02", "02"), ("03", "01")):
        files = (next(pairs.rglob(f"sub-{source}_task-{task}_meg.fif")) for task in ("on", "off"))
        on, off = map(mne.io.read_raw, files)
        raw = mne.io.RawArray(np.hstack([on.get_data(stop=12 * RATE), off.get_data()]), on.info)
        if subject != "03":
            raw.set_annotations(mne.Annotations(np.arange(0, 24, 2), 0, ["go"] * 6 + ["wait"] * 6))
        write_raw(raw, tmp_path / "bids", subject, task="both")
    asked = {"contrast": ("event=go", "event=wait"), "window": (0, 1.9), "method": "eloreta"}
    result = megmrian.run_batch(tmp_path / "bids", tmp_path / "out", **asked, **QUICK)
    row = alpha(result)[PLANTED]
    assert row["subjects_a"] == 2 and row["ratio"] > 1.8
    assert any("sub-03 is left out" in each for each in result.warnings)
    tables = (rows_of(tmp_path / f"out/contrast/sub-0{n}/contrast.tsv") for n in (1, 2))
    own = [float(each["ratio"]) for rows in tables for each in rows if each["region"] == PLANTED]
    assert row["ratio"] == pytest.approx(np.sqrt(np.prod(own)), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"contrast": ("event=a", "event=b")}, "give --window"),
        ({"contrast": ("event=a", "task=on"), "window": (0, 1)}, "one event on each side"),
        ({"contrast": ("event=a", "event=a"), "window": (0, 1)}, "with a --reference"),
        ({"contrast": TASKS, "reference": (-1, 0)}, "a --contrast of events"),
        ({"method": "dics", "split": "axes"}, "--method joint"),
        ({"apart": True}, "needs a --contrast"),
    ],
)
def test_what_cannot_be_compared_is_refused_at_once(options, cause, pairs, tmp_path):
    with pytest.raises(megmrian.InputError, match=cause):
        megmrian.run_batch(pairs, tmp_path / "out", **options)
