"""A user who opens, edits, computes, undoes, moves files, fills the disk and saves, in any order.

No file changes that they did not name, what is shown equals what is computed afresh, what was
saved opens equal, and a study's own recordings are one person's.
"""

import random
import shutil
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import count, product

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from megmrian.gui.study.opening import open_files
from megmrian.io.recordings import watching
from megmrian.io.recordings.reading import read_recording
from megmrian.io.results.references import LostFileError, fingerprint
from megmrian.model.recording import InMemory
from megmrian.study.averaging.jobs import function_of
from megmrian.study.dipoles import kept as kept_edits
from megmrian.study.locating import lost_files
from megmrian.study.spectra.jobs import spectrum_of
from megmrian.study.storage import load_study
from megmrian.study.study import Study
from tests.gui.user import User
from tests.io.recordings.writers import everything
from tests.study.patients import ANNA, BORIS, RATE, write_patient
from tests.study.sameness import assert_same

resource = pytest.importorskip("resource")
FILES = {"a.edf": (ANNA, 4), "ночь.edf": (ANNA, 6), "b.edf": (BORIS, 4), "b 2.edf": (BORIS, 6)}
"""The longer ones count as too long to be held in memory."""
ACTS = {
    "low pass": ("signals.filter", {"low": 0, "high": 15}),
    "high pass": ("signals.filter", {"low": 12, "high": 0}),
    "bad stretch": ("signals.mark_bad", {}),
    "spectrum": ("spectra.transform", {"selected": False, "low": 5, "high": 40}),
    "function": ("function.power", {}),
    "fit": ("dipoles.best_fit", {}),
    "keep": ("dipoles.keep", {}),
    "undo": ("study.undo", {}),
    "redo": ("study.redo", {}),
}
SOME_ACTS = st.lists(st.sampled_from(list(ACTS)), min_size=3, max_size=5, unique=True)
ANSWERS = ["Start a new study", "Compare two people"]
AFTER_MOVING = ["save", "reopen", "work"]
CLOSINGS = ["study.close_recording", "study.close"]
NAMES = st.text(st.characters(categories=["L", "N", "P"]), min_size=1, max_size=8)
is_open = precondition(lambda self: self.session.study.analyses)


@contextmanager
def full_disk(most_bytes):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


class Clinic(RuleBasedStateMachine):
    def __init__(self, user, folder):
        super().__init__()
        self.user, self.session, self.folder, self.numbers = user, user.session, folder, count()
        self.hasty = User(user.window, user.qtbot)
        self.hasty.wait = lambda: None
        self.session.begin(Study())
        folder.mkdir()
        self.samples, self.people, self.places = {}, {}, {}
        for name, (patient, seconds) in FILES.items():
            file = write_patient(folder / name, patient, seconds)
            self.samples[fingerprint(file)] = everything(read_recording(file))
            self.people[fingerprint(file)], self.places[fingerprint(file)] = patient, file
        self.saved, self.on_disk = {}, self.files()

    def files(self):
        return {path: path.read_bytes() for path in self.folder.iterdir()}

    def owners(self, study):
        return {self.people[a.recording.fingerprint] for a in study.people().get(0, ())}

    def settle(self, *liked):
        """Answers each question with the first of these that it offers."""
        self.user.wait()
        while answers := self.user.answers:
            self.user.answer(next(each for each in (*liked, "Cancel") if each in answers))

    @initialize(number=st.integers(0, 3), acts=SOME_ACTS)
    def begin(self, number, acts):
        self.open(number, "Cancel")
        self.work(acts, waits=False)
        self.save(None)

    @rule(
        number=st.integers(0, 3),
        answer=st.sampled_from(ANSWERS),
    )
    def open(self, number, answer):
        wanted = list(self.places)[number]
        open_files(self.session, [self.places[wanted]], {"head_model": "layered"})
        self.settle(answer, "Discard")
        assert self.user.analysis.recording.fingerprint == wanted

    @is_open
    @rule(acts=SOME_ACTS, waits=st.booleans())
    def work(self, acts, waits):
        for command, values in map(ACTS.get, acts):
            if self.session.study.current:
                self.session.look(lambda analysis: replace(analysis, selection=(100, 150)))
                self.session.workspace_wanted.emit("signals")
            if self.session.actions[command].isEnabled():
                (self.user if waits else self.hasty).choose(command, **values)
        self.user.wait()

    @is_open
    @rule(name=NAMES)
    def rename(self, name):
        self.user.choose("study.subject", name=name)
        if kept := self.user.analysis.kept:
            self.session.edit("Rename", lambda analysis: kept_edits.rename(analysis, kept[0], name))

    @is_open
    @rule(replaced=st.booleans(), then=st.sampled_from(AFTER_MOVING))
    def move_its_file(self, replaced, then):
        own = self.user.analysis.recording.fingerprint
        old = self.places[own]
        self.places[own] = old.rename(self.folder / f"moved {next(self.numbers)}.edf")
        if replaced:
            other = next(key for key in self.people if self.people[key] != self.people[own])
            shutil.copy(self.places[other], old)
        self.on_disk = self.files()
        if then == "save":
            self.save(None)
        if then == "work":
            self.work(["spectrum", "low pass", "fit"], waits=False)
        elif self.session.path:
            self.open_saved(self.session.path)

    @precondition(lambda self: lost_files(self.session.study))
    @rule()
    def locate(self):
        for _ in range(2 * len(self.session.study.analyses) + 1):
            self.user.choose("study.locate")
            if not self.user.is_asked_for_a_file:
                self.user.answer("Close")
                break
            self.user.name_file(self.places[self.session.lost[0].fingerprint])
        assert not self.session.lost
        assert not any(each.recording.absent for each in self.session.study.analyses)

    @is_open
    @rule(room=st.none() | st.integers(0, 6000))
    def save(self, room):
        study, path = self.session.study, self.session.path
        self.session.unsaved = True
        self.user.window.error.hide()
        if path is None:
            self.user.choose("study.save")
            path = self.folder / f"исследование {next(self.numbers)}.megmrian"
        else:
            assert self.owners(self.saved[path]) <= self.owners(study)
        with nullcontext() if room is None else full_disk(room):
            if self.user.is_asked_for_a_file:
                self.user.name_file(path)
            else:
                self.user.choose("study.save")
        if room is not None:
            assert self.session.unsaved and "cannot be written" in self.user.error
            return
        assert not self.session.unsaved and self.session.path == path
        if path in self.on_disk:
            self.on_disk[path.with_name(path.name + ".bak")] = self.on_disk[path]
        self.saved[path], self.on_disk[path] = study, path.read_bytes()
        self.assert_holds(load_study(path, without=True), study)

    @is_open
    @rule()
    def crash(self):
        recovery, self.session.unsaved = self.user.window.recovery, True
        self.session.history.edits += 1
        recovery.autosave()
        recovery.writing.result()
        self.assert_holds(load_study(recovery.path, without=True), self.session.study)

    @is_open
    @rule(command=st.sampled_from(CLOSINGS), next=st.integers(0, 3))
    def close_and_go_on(self, command, next):
        self.user.choose(command)
        self.settle("Discard")
        self.open(next, "Compare two people")
        self.save(None)

    @precondition(lambda self: self.saved)
    @rule(data=st.data())
    def reopen(self, data):
        self.open_saved(data.draw(st.sampled_from(list(self.saved))))

    def open_saved(self, path):
        self.user.drop(path)
        self.settle("Discard", "Open without it")
        assert self.session.path == path and not self.session.unsaved
        self.assert_holds(self.session.study, self.saved[path])

    def with_true_samples(self, study):
        def whole(recording):
            samples = InMemory(self.samples[recording.fingerprint])
            return replace(recording, samples=samples, absent=False, name="")

        setups = (replace(a.setup, recording=whole(a.recording)) for a in study.analyses)
        pairs = zip(study.analyses, setups, strict=True)
        return replace(study, analyses=tuple(replace(a, setup=setup) for a, setup in pairs))

    def assert_holds(self, opened, saved):
        assert_same(self.with_true_samples(saved), self.with_true_samples(opened))

    @invariant()
    def no_file_changes_that_was_not_named(self):
        now = self.files()
        assert now.keys() == self.on_disk.keys()
        assert [path for path in now if now[path] != self.on_disk[path]] == []

    @invariant()
    def a_study_is_one_persons(self):
        assert len(self.owners(self.session.study)) <= 1

    @invariant()
    def what_is_shown_equals_what_is_computed_afresh(self):
        study = self.session.study
        for shown, fresh in zip(
            study.analyses, self.with_true_samples(study).analyses, strict=True
        ):
            if spectrum := shown.spectrum:
                again = spectrum_of(fresh.setup, (5, 40), None)
                np.testing.assert_allclose(spectrum.coefficients, again.coefficients, atol=1e-12)
            if function := shown.function:
                again = function_of(fresh.setup, function.definition)
                np.testing.assert_allclose(function.first.values, again.first.values, 1e-4)
            try:
                np.testing.assert_allclose(
                    everything(shown.setup.data), everything(fresh.setup.data), atol=1e-12
                )
            except LostFileError:
                assert shown.recording.absent or shown.recording.length > 4 * RATE
            else:
                if shown.fit:
                    assert shown.fit.goodness == pytest.approx(fresh.fit.goodness, abs=1e-6)


@pytest.fixture
def visit(user, tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "MOST_HELD_VALUES", 11 * 5 * RATE)
    folders = (tmp_path / f"visit {number}" for number in count())
    return lambda: Clinic(user, next(folders))


@pytest.mark.long(but=["[0]"])
@pytest.mark.parametrize("seed", range(4))
def test_every_step_in_a_shuffled_order(visit, seed):
    """Hypothesis's first few examples leave most steps out."""
    clinic, chance = visit(), random.Random(seed)

    def work():
        clinic.work(chance.sample(list(ACTS), 5), waits=chance.random() < 0.5)

    steps = [
        *(partial(clinic.open, n, answer) for n in range(4) for answer in ANSWERS[n % 2 :]),
        *(partial(clinic.move_its_file, *how) for how in product([False, True], AFTER_MOVING)),
        *(partial(clinic.save, room) for room in (None, None, 0, 3000)),
        *(partial(clinic.close_and_go_on, command, chance.randrange(4)) for command in CLOSINGS),
        *[work, work, clinic.locate] * 2,
        clinic.crash,
        partial(clinic.rename, "ЭКГ 脳"),
        lambda: clinic.open_saved(chance.choice(list(clinic.saved))),
    ]
    clinic.begin(1, ["spectrum", "fit", "keep"])
    for step in chance.sample(steps, len(steps)):
        if not clinic.session.study.analyses:
            clinic.open(1, "Cancel")
        step()
        clinic.no_file_changes_that_was_not_named()
        clinic.a_study_is_one_persons()
        clinic.what_is_shown_equals_what_is_computed_afresh()


@pytest.mark.long
def test_nothing_is_lost_or_mixed_in_any_order(visit):
    quietly = {"suppress_health_check": list(HealthCheck), "phases": [Phase.generate]}
    run_state_machine_as_test(
        visit, settings=settings(max_examples=25, stateful_step_count=15, **quietly)
    )
