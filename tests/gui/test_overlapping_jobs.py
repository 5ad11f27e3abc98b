"""Any two jobs or edits end as if made one after the other, whichever of them finishes first."""

from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QWidget

from megmrian.averaging.trials import Averaging
from megmrian.gui.session import Session
from megmrian.model.errors import InputError
from megmrian.model.function import FunctionDefinition, Triggers
from megmrian.model.tomogram import TomographySettings
from megmrian.runtime.progress import silent
from megmrian.signals.filters import Filter
from megmrian.study import files, setup_edits
from megmrian.study.averaging import edits as trigger_edits
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.signals import edits as channel_edits
from megmrian.study.spectra import edits as spectrum_edits
from megmrian.study.study import Study
from megmrian.study.tomography.jobs import tomography
from tests.study.patients import write_patient

POWER, AMPLITUDE = (FunctionDefinition(kind, np.ones(11, bool)) for kind in ("power", "amplitude"))
JOBS = {
    "low pass": lambda a: setup_edits.set_filter(a, Filter(high=15)),
    "high pass": lambda a: setup_edits.set_filter(a, Filter(low=12)),
    "bad channel": lambda a: channel_edits.mark_channel(a, "C3", True),
    "bad stretch": lambda a: channel_edits.mark_stretch(a, (100, 150), True),
    "good stretch": lambda a: channel_edits.mark_stretch(a, (120, 200), False),
    "spectrum": lambda a: spectrum_edits.transform(a, (5, 40), None),
    "function": lambda a: trigger_edits.build_function(a, POWER),
    "its spectrum": lambda a: replace(a, function_spectrum=a.function.first.values[::50].copy()),
    "trajectory": lambda a: dipole_edits.trajectory(a, (10, 12)),
    "tomogram": lambda a: replace(a, tomogram=tomography(a.setup, SETTINGS)),
}
SETTINGS = TomographySettings((9.9, 10.1), 0.02, split="axes")


class ByHand:
    """In place of the threads: a job runs when the test lets it."""

    def __init__(self):
        self.waiting = []

    def submit(self, work):
        self.waiting.append((work, Future()))
        return self.waiting[-1][1]

    def finish(self, place=0):
        work, future = self.waiting.pop(place)
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)
        QApplication.processEvents()

    def finish_all(self, place=0):
        while self.waiting:
            self.finish(place)

    def shutdown(self, cancel_futures):
        pass


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    file = write_patient(tmp_path_factory.mktemp("overlap") / "r.edf")
    (opened,) = files.new_analyses([("recording", file)], {"head_model": "layered"}, {}, None)
    return trigger_edits.build_function(opened, AMPLITUDE)


@pytest.fixture
def session(application):
    window = QWidget()
    session = Session(window, lambda setup: None)
    session.threads = session.jobs._pool = ByHand()
    session.errors = []
    session.jobs.failed.connect(session.errors.append)
    yield session
    session.close()


def ask(session, name):
    session.compute(name, lambda analysis, _: JOBS[name](analysis))


def choices(analysis):
    setup = analysis.setup
    return setup.filter, setup.bads, setup.recording.bad_stretches


def results(analysis):
    tomogram, function, spectrum = analysis.tomogram, analysis.function, analysis.spectrum
    return {
        "spectrum": spectrum and spectrum.coefficients,
        "function": function and function.first.values,
        "its spectrum": analysis.function_spectrum,
        "trajectory": [fit.goodness for fit in analysis.trajectory] or None,
        "tomogram": tomogram and (tomogram.patterns.powers, len(tomogram.warnings)),
    }


def same(ours, theirs):
    try:
        np.testing.assert_equal(ours, theirs)
    except (AssertionError, ValueError):
        return False
    return True


@pytest.mark.long(but=["low pass", "bad stretch", "function"])
@pytest.mark.parametrize("first", JOBS)
def test_two_jobs_end_as_if_made_in_the_order_asked_for(session, start, first):
    for second in JOBS:
        in_order = JOBS[second](JOBS[first](start))
        wanted, afresh = results(in_order), results(JOBS[first](in_order))
        for quickest in (0, -1):
            session.begin(Study((start,)))
            ask(session, first)
            ask(session, second)
            session.threads.finish_all(quickest)
            case = first, second, quickest
            assert choices(session.analysis) == choices(in_order), case
            for name, result in results(session.analysis).items():
                # The first one's may instead be made again, under the second one's choices.
                remade = name == first != second and same(result, afresh[name])
                assert remade or same(result, wanted[name]), (name, *case)
    assert not session.errors and not session.jobs.busy


@pytest.mark.parametrize("job", ["low pass", "bad channel"])
@pytest.mark.parametrize("edit", ["spectrum", "trajectory"])
def test_a_quick_edit_during_a_job_does_not_outlive_the_setup(session, start, job, edit):
    session.begin(Study((start,)))
    ask(session, job)
    session.edit(edit, JOBS[edit])
    session.threads.finish_all()
    assert choices(session.analysis) == choices(JOBS[job](start))
    assert results(session.analysis)[edit] is None


def test_a_job_that_is_undone_stays_undone(session, start):
    session.begin(Study((start,)))
    ask(session, "low pass")
    ask(session, "bad channel")
    session.threads.finish(-1)
    session.undo()
    session.threads.finish_all()
    assert choices(session.analysis) == (Filter(high=15), frozenset(), ())


def test_one_job_on_two_recordings_is_made_on_both(session, start):
    session.begin(Study((start, replace(start, key="other"))))
    ask(session, "low pass")
    session.switch_to("other")
    ask(session, "low pass")
    session.threads.finish_all()
    assert [each.setup.filter.high for each in session.study.analyses] == [15, 15]


def test_an_average_waits_for_the_filter_that_was_asked_for_before_it(session, start):
    def average(analysis, progress):
        return trigger_edits.make_average(analysis, Averaging((-0.1, 0.2)), progress=progress)

    start = replace(start, triggers=Triggers.at([100, 200, 300], "the test"))
    session.begin(Study((start,)))
    ask(session, "low pass")
    session.derive("Average", average)
    session.threads.finish_all(-1)
    everything, wanted = np.arange(11), average(JOBS["low pass"](start), silent)
    assert same(session.analysis.recording.read(everything), wanted.recording.read(everything))


def test_no_job_of_one_study_lands_in_the_next(session, start):
    session.begin(Study((start,)))
    ask(session, "spectrum")
    session.add("Restore", lambda _: [replace(start, key="made")])
    session.begin(Study((start,)))
    session.threads.finish_all()
    assert session.study.analyses == (start,) and not session.unsaved


def test_a_refused_job_holds_up_no_other(session, start):
    def refused(analysis, progress):
        raise InputError("No.")

    session.begin(Study((start,)))
    session.compute("Refused", refused)
    session.derive("Copy", lambda analysis, _: replace(analysis, key="copy"))
    session.threads.finish_all()
    assert session.analysis.key == "copy" and len(session.errors) == 1
