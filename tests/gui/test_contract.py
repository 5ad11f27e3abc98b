"""The window, a command, Python, a report and a batch give equal results for equal choices."""

import json
import shlex

import mne
import numpy as np
import pytest

import megmrian
from megmrian.cli.flags import shared_options
from megmrian.cli.parser import parse
from megmrian.gui.study.opening import open_files
from megmrian.study.repeating import fit_call, tomogram_call
from tests import data
from tests.cohort.running import rows_of
from tests.data import real

OF_KEEPING = ("name", "id")
"""The window gives these to a fit that it keeps."""


def plain(value):
    return json.loads(json.dumps(value))


def assert_equal(ours, theirs, where):
    """But for rounding, since a study stores and a batch prints its numbers."""
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys(), where
        for key in theirs:
            assert_equal(ours[key], theirs[key], f"{where}.{key}")
    elif isinstance(theirs, list):
        assert len(ours) == len(theirs), f"{where}: {ours} and {theirs}"
        for pair in zip(ours, theirs, strict=True):
            assert_equal(*pair, where)
    else:
        assert ours == (pytest.approx(theirs) if isinstance(theirs, float) else theirs), where


def without(summary, *keys):
    return {key: value for key, value in summary.items() if key not in keys}


def open_in_window(user, file, flags):
    open_files(user.session, [file], shared_options(parse(["open", *flags])))
    user.wait()
    assert not user.error


@pytest.fixture(scope="module")
def average(tmp_path_factory):
    """The sample's left auditory response: a gradiometer is noisy, and the EEG has offsets."""
    evoked = mne.read_evokeds(real(data.NEUROMAG), "Left Auditory", proj=False)
    evoked.save(file := tmp_path_factory.mktemp("contract") / "auditory-ave.fif")
    return file


@pytest.mark.parametrize("prepare", [True, False])
@pytest.mark.parametrize(
    "choices",
    [{"sensors": "grad"}, {"sensors": "eeg", "head_model": "layered"}],
    ids=["meg", "eeg"],
)
def test_a_fit_of_an_average(average, choices, prepare, user, command, tmp_path):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in choices.items()]
    flags.append("--prepare" if prepare else "--no-prepare")
    printed = command("fit", average, *flags)
    (fit,) = printed["fits"]
    assert fit["made_with"]["channels"]
    assert (printed["notices"][0]["code"] == "fit_needs_preparing") != prepare

    in_python = megmrian.fit_dipoles(average, prepare=prepare, **choices)
    assert without(plain(in_python.to_dict()), "seconds") == without(printed, "seconds", "out")

    report = command("report", average, *flags, "--out", tmp_path / "report.html")
    assert report["fits"] == printed["fits"]
    grave = [each["code"] for each in printed["notices"] if each["level"] == "warning"]
    assert [each["code"] for each in report["notices"] if each["level"] == "warning"] == grave

    batch = command("batch", average, *flags, "--time", fit["time_s"], "--out", tmp_path / "all")
    at_that_time = command("fit", average, *flags, "--time", fit["time_s"])
    sidecar = json.loads(next(tmp_path.rglob("*_dipoles.json")).read_text())
    assert sidecar["responses"][0]["fits"] == at_that_time["fits"]
    assert at_that_time["fits"][0]["dipoles"] == fit["dipoles"]
    (of_member,) = batch["by_recording"].values()
    assert of_member["notices"] == at_that_time["notices"]

    open_in_window(user, average, flags)
    user.choose("dipoles.best_fit")
    user.choose("dipoles.keep")
    user.choose_file("study.save_as", tmp_path / "kept.megmrian")
    (kept,) = megmrian.open_study(tmp_path / "kept.megmrian").fits
    shown = plain(kept.to_dict())
    assert_equal(
        without(shown["fits"][0], *OF_KEEPING), without(at_that_time["fits"][0], *OF_KEEPING), "fit"
    )
    assert_equal(shown["notices"], at_that_time["notices"], "notices")

    copied = shlex.split(fit_call(user.analysis).as_command())
    assert flags[-1] in copied
    assert_equal(command(*copied[1:])["fits"], at_that_time["fits"], "copied")


def test_a_tomogram_and_its_regions(user, command, tmp_path):
    file, head = real(data.REST19), ("--head-model", "layered")
    flags = *head, "--band", 9.5, 10.5
    printed = command("tomography", file, *flags, "--out", tmp_path / "alone")
    regions = command("regions", tmp_path / "alone")

    in_python = megmrian.make_tomogram(file, head_model="layered", band=(9.5, 10.5))
    assert without(plain(in_python.to_dict()), "seconds") == without(printed, "seconds", "out")
    assert in_python.tomogram.made_with["head"].words

    (reported,) = megmrian.make_report(file, head_model="layered", band=(9.5, 10.5)).study.analyses
    batch = megmrian.run_batch(file, tmp_path / "all", head_model="layered", band=(9.5, 10.5))
    open_in_window(user, file, head)
    user.choose("tomography.run", low=9.5, high=10.5)
    made = {
        "Python": in_python,
        "report": megmrian.api.TomographyResult(reported.tomogram, in_python.notes),
        "batch": megmrian.open_tomogram(next((tmp_path / "all").rglob("*_tomography"))),
        "window": megmrian.api.TomographyResult(user.analysis.tomogram, in_python.notes),
    }
    for where, result in made.items():
        positions = result.tomogram.sources.positions
        np.testing.assert_array_equal(positions, in_python.tomogram.sources.positions, where)
        assert [w.to_dict() for w in result.warnings] == [w.to_dict() for w in in_python.warnings]
        theirs = without(plain(megmrian.make_regions(result).to_dict()), "seconds")
        assert_equal(theirs, without(regions, "seconds", "table", "out"), where)
    for row in rows_of(tmp_path / "all/group_regions.tsv"):
        if row["band"] == "alpha":
            assert float(row["percent"]) == pytest.approx(
                regions["percent"][row["region"]]["alpha"], abs=1e-4
            )
    (of_member,) = batch.to_dict()["by_recording"].values()
    assert plain(of_member["warnings"]) == regions["warnings"]

    copied = shlex.split(tomogram_call(user.analysis).as_command())
    assert without(command(*copied[1:]), "seconds", "out") == without(printed, "seconds", "out")
