"""A study is one person's, and its file is that study's."""

from datetime import date

import pytest

from megmrian.gui.study.opening import open_files
from megmrian.model.subject import Subject
from megmrian.study import setup_edits
from megmrian.study.storage import load_study, save_study
from tests import data
from tests.data import real
from tests.study.patients import ANNA, BORIS, write_patient


def open_patient(user, file, patient):
    open_files(user.session, [write_patient(file, patient)], {"head_model": "layered"})
    user.wait()


@pytest.fixture
def anna(user, tmp_path):
    """With a kept dipole, a subject and a file."""
    open_patient(user, tmp_path / "a.edf", ANNA)
    user.choose("dipoles.best_fit")
    user.choose("dipoles.keep")
    user.choose("study.subject", code="A17", name="Анна", born="1980-3-3", handedness="left")
    user.choose_file("study.save", tmp_path / "anna.megmrian")
    return user


def test_the_subject_is_typed_once_and_stored(anna, tmp_path):
    typed = Subject("A17", "Анна", date(1980, 3, 3), handedness="left")
    assert load_study(tmp_path / "anna.megmrian").subject == typed
    assert "Анна (A17)" in anna.window.windowTitle()
    assert anna.panel("study").subject.text() == "Анна (A17)"
    for wrong in ("03/04/1980", "3-4-80", "1980-02-30", "2980-01-01"):
        assert "year-month-day" in anna.choose("study.subject", born=wrong)
    anna.choose("study.subject")
    assert anna.session.study.subject == typed and not anna.session.unsaved


def test_the_next_person_never_lands_in_the_first_ones_file_even_through_undo(anna, tmp_path):
    first = (tmp_path / "anna.megmrian").read_bytes()
    anna.choose("study.close_recording")
    open_patient(anna, tmp_path / "b.edf", BORIS)
    assert not anna.answers and not anna.session.study.subject
    anna.choose_file("study.save", tmp_path / "boris.megmrian")
    assert (tmp_path / "anna.megmrian").read_bytes() == first
    anna.choose("study.undo")
    anna.choose("study.undo")
    assert (anna.session.path.stem, anna.session.study.subject.code) == ("anna", "A17")
    anna.choose("study.redo")
    anna.choose("study.redo")
    assert anna.session.path.stem == "boris"


def test_a_simulation_does_not_carry_a_study_over_to_the_next_person(anna, demo, monkeypatch):
    monkeypatch.setattr(setup_edits.demo, "make_demo", lambda progress: demo.recording)
    anna.choose("open.demo")
    anna.choose("dipoles.keep")
    anna.show_recording(0)
    anna.choose("study.close_recording")
    assert "not saved" in anna.answer("Save")
    session = anna.session
    assert len(session.study.analyses) == 2 and not (session.path or session.study.subject)


def test_the_same_persons_next_recording_just_opens(anna, tmp_path):
    open_patient(anna, tmp_path / "night.edf", ANNA)
    assert not anna.answers and list(anna.session.study.people()) == [0]
    assert len(anna.session.study.analyses) == 2


def test_a_recording_that_names_nobody_is_asked_about(anna, tmp_path):
    open_patient(anna, tmp_path / "export.edf", "X X X X")
    assert "Nothing in export.edf tells" in anna.answer("Same person")
    assert len(anna.session.study.people()[0]) == 2


def test_another_person_starts_a_new_study_once_the_first_is_saved(anna, tmp_path):
    anna.choose("dipoles.keep")
    open_patient(anna, tmp_path / "b.edf", BORIS)
    assert "Example Boris, not Example Anna" in anna.answer("Start a new study")
    anna.answer("Save")
    session = anna.session
    assert [each.recording.name for each in session.study.analyses] == ["b.edf"]
    assert not (session.path or session.study.subject or anna.analysis.kept)
    assert len(load_study(tmp_path / "anna.megmrian").current.kept) == 2
    assert len(load_study(tmp_path / "anna.megmrian.bak").current.kept) == 1
    anna.choose("study.undo")
    assert not session.study.analyses and not session.history.undo_label


def test_two_people_are_compared_on_purpose_and_stay_apart(anna, tmp_path):
    for name in ("b.edf", "b2.edf"):
        open_patient(anna, tmp_path / name, BORIS)
        anna.answer("Compare two people")
    anna.choose("spectra.transform")
    anna.choose("spectra.restore")
    anna.choose("study.save")
    assert [each.guest for each in load_study(anna.session.path).analyses] == [0, 1, 1, 1]
    assert anna.panel("study").recordings.item(1).text() == "Another person: b.edf"
    anna.choose("study.guest")
    assert [each.guest for each in anna.session.study.analyses] == [0, 1, 0, 0]


def test_two_people_who_are_dropped_together_are_asked_about(user, tmp_path):
    both = [write_patient(tmp_path / f"{n}.edf", p) for n, p in enumerate((ANNA, BORIS))]
    open_files(user.session, both, {"head_model": "layered"})
    user.wait()
    assert "Start a new study" not in user.answers
    user.answer("Compare two people")
    assert [each.guest for each in user.session.study.analyses] == [0, 1]


def test_the_next_persons_mri_does_not_slip_under_the_first_ones_dipoles(user):
    user.drop(*map(real, (data.NEUROMAG, data.T1, data.TRANS)))
    user.choose("dipoles.best_fit")
    user.drop(real(data.T1))
    assert not user.answers
    user.drop(real("neuromag-sample/brain.mgz"))
    user.answer("Start a new study")
    user.answer("Discard")
    assert user.session.study.waiting["mri"].name == "brain.mgz" and not user.session.study.analyses


def test_a_new_study_asks_about_unsaved_work_and_then_for_its_subject(anna):
    anna.choose("dipoles.keep")
    anna.session.actions["study.new"].trigger()
    anna.answer("Cancel")
    assert len(anna.analysis.kept) == 2
    anna.session.actions["study.new"].trigger()
    anna.answer("Discard")
    anna.fill(code="B02")
    session = anna.session
    assert (session.study.subject, session.study.analyses, session.path) == (
        Subject("B02"),
        (),
        None,
    )
    anna.choose("study.close")
    anna.answer("Discard")
    assert not session.actions["study.close"].isEnabled()


def test_a_file_that_another_window_has_written_is_not_replaced_unasked(anna):
    path = anna.session.path
    save_study(path, anna.session.study.without(anna.analysis.key))
    theirs = path.read_bytes()
    anna.choose("study.save")
    assert "Something else has written" in anna.answer("Cancel") and path.read_bytes() == theirs


def test_a_backup_opens_and_is_never_saved_over(anna, tmp_path):
    anna.choose("study.save")
    anna.drop(tmp_path / "anna.megmrian.bak")
    assert anna.analysis.kept and anna.session.path is None


def test_a_study_shows_its_dipoles_without_its_recording_until_that_is_dropped(anna, tmp_path):
    position = anna.analysis.kept[0].dipoles[0].position
    moved = (tmp_path / "a.edf").rename(tmp_path / "elsewhere.edf")
    anna.drop(tmp_path / "anna.megmrian")
    anna.answer("Open without it")
    assert not anna.error and anna.panel("study").locate.isVisible()
    assert anna.panel("dipoles").slices[0].isVisible()
    assert (anna.analysis.kept[0].dipoles[0].position == position).all()
    anna.choose("spectra.transform")
    assert "a.edf: this file is missing" in anna.error and anna.window.error.locate.isVisible()
    anna.drop(moved)
    assert len(anna.session.study.analyses) == 1 and not anna.panel("study").locate.isVisible()
    assert anna.analysis.fit.goodness == pytest.approx(anna.analysis.kept[0].goodness)


def test_a_failing_autosave_is_told_once_and_tried_again(anna, tmp_path):
    said, recovery = [], anna.window.recovery
    anna.session.refused.connect(said.append)
    anna.choose("dipoles.keep")
    recovery.path.mkdir()
    for mended in (False, False, True):
        if mended:
            recovery.path.rmdir()
        recovery.autosave()
        recovery.writing.exception()
        anna.qtbot.wait(50)
    assert len(said) == 1 and len(load_study(recovery.path).current.kept) == 2
