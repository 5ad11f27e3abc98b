"""Scripts open the window's studies, and report on them and on their own results."""

from dataclasses import replace

import pytest

import megmrian
from megmrian.model.subject import Subject
from megmrian.report.writing import as_html
from megmrian.study import setup_edits
from megmrian.study.dipoles import making
from megmrian.study.opening import open_setup
from megmrian.study.spikes.asked import with_spikes
from megmrian.study.storage import save_study
from megmrian.study.study import Study

HEAD = {"head_model": "layered"}
TOMOGRAM = {"band": (9, 11), "grid": 0.01, "split": "axes"}


@pytest.fixture(scope="module")
def raw():
    spike = {"position_mm": [-45, 15, 60], "course": "spikes", "every_s": 1.5, "moment_nam": 200}
    sources = [spike | {"first_s": 1}, {"position_mm": [20, -45, 65], "moment_nam": 5}]
    scenario = {"device": "eeg19", "rate_hz": 128, "seconds": 8, "source": sources}
    return megmrian.simulate(scenario).to_mne()


@pytest.fixture
def saved(raw, tmp_path):
    """The study's file and its analysis: five spikes, one more fit, and a tomogram."""
    raw.save(file := tmp_path / "run_raw.fif")
    analysis = with_spikes(setup_edits.begin(open_setup([file], **HEAD)), {"like": [1.0]})
    analysis = making.keep(analysis, making.Request(time=2.5))
    tomogram = megmrian.make_tomogram(file, **HEAD, **TOMOGRAM).tomogram
    study = Study((replace(analysis, tomogram=tomogram),), subject=Subject("P7", "Анна Орлова"))
    save_study(path := tmp_path / "anna.megmrian", study)
    return path, study.current


def test_a_study_opens_with_all_its_results_even_without_its_recording(saved, tmp_path):
    path, analysis = saved
    whole = megmrian.open_study(path)
    assert whole.subject.label == "Анна Орлова (P7)" and "7 kept fits, 5 spikes" in repr(whole)
    assert [len(group.spikes) for group in whole.spikes[0].groups] == [5]
    assert whole.tomograms[0].tomogram.settings.band == (9, 11)
    again = megmrian.fit_dipoles(whole.recordings[0], time=2.5, **HEAD).fits[0]
    assert again.dipoles[0].position == pytest.approx(analysis.kept[-1].dipoles[0].position)

    moved = (tmp_path / "run_raw.fif").rename(tmp_path / "renamed_raw.fif")
    lacking = megmrian.open_study(path)
    assert lacking.notices[0].code == "recording_absent"
    places = [[fit["dipoles"] for fit in each.to_dict()["fits"]] for each in (whole, lacking)]
    assert places[0] == places[1]
    assert len(megmrian.make_report(lacking).to_dict()["fits"]) == 7
    with pytest.raises(megmrian.InputError, match=r"run_raw\.fif: this file is missing"):
        lacking.recordings[0].to_mne()
    for former in (lacking.notices[0].subject["file"], tmp_path / "run_raw.fif"):
        assert megmrian.open_study(path, located={former: moved}).notices == whole.notices


def test_a_study_is_reported_as_it_is_and_alone(saved, tmp_path):
    study = megmrian.open_study(saved[0])
    report = megmrian.make_report(study, tmp_path / "r.html", time=0, anonymous=True)
    assert report.to_dict()["fits"] == study.to_dict()["fits"]
    assert report.warnings[-1].subject == {"options": ["time"]}
    assert "Орлова" not in report.out.read_text("utf-8")
    with pytest.raises(megmrian.InputError, match="give it alone"):
        megmrian.make_report([study, tmp_path / "run_raw.fif"])
    with pytest.raises(megmrian.InputError, match="exists"):
        report.save(report.out)


def test_results_are_reported_with_the_choices_that_made_them(raw):
    fit = megmrian.fit_dipoles(raw, time=1, band_pass=(2, 30), **HEAD)
    spikes = megmrian.find_spikes(raw, like=[1], **HEAD)
    tomogram = megmrian.make_tomogram(raw, notch=50, **HEAD, **TOMOGRAM)
    report = megmrian.make_report([fit, spikes, tomogram], subject="P7")
    assert report.recordings == 3 and report.out is None
    assert report.to_dict()["fits"] == fit.to_dict()["fits"] + spikes.to_dict()["fits"]
    page = as_html(report.document)
    assert all(str(each.filter) in page for each in (fit.analysis.setup, tomogram.setup))
    assert "spikes_unreviewed" in [each.code for each in report.warnings]


def test_files_of_two_people_do_not_pass_as_one_persons(raw, tmp_path, command):
    files = [tmp_path / f"{name}_raw.fif" for name in ("first", "second")]
    for file, name in zip(files, ("Orlova", "Yamada"), strict=True):
        own = raw.copy()
        own.info["description"], own.info["subject_info"] = None, {"last_name": name}
        own.save(file)
    flags = "--time", 1, "--head-model", "layered", "--out", tmp_path / "r.html"
    summary = command("report", *files, "--subject", "Orlova", *flags)
    assert "other_person" in [each["code"] for each in summary["notices"]]
    assert (summary["recordings"], len(summary["fits"])) == (2, 2)
    assert "Another person" in (tmp_path / "r.html").read_text("utf-8")
    joined = megmrian.make_spectrum(files, band=(9, 11))
    assert "other_person" in [each.code for each in joined.warnings]
