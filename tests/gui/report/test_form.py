"""File › Report."""

import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit

import megmrian
from megmrian.gui.forms import Form
from tests import data
from tests.data import real
from tests.report.pages import Html, pages_of


def test_the_report_holds_the_whole_study(demo_user, tmp_path):
    demo_user.choose("tomography.run", low=9, high=11, grid=3)
    demo_user.choose("activity.classify", clusters=2)
    demo_user.session.actions["report.write"].trigger()
    demo_user.window.findChild(Form).fields["comment"].setPlainText("<b>Seen</b> twice")
    demo_user.fill(subject="Müller 7")
    demo_user.name_file(tmp_path / "r")
    first, *others = pages_of(tmp_path / "r.pdf")
    assert not demo_user.error and "Subject Müller 7 Comment <b>Seen</b> twice" in first
    assert "Simulated data" in first and f" {100 * demo_user.analysis.fit.goodness:.1f} " in first
    whole = " ".join([first, *others])
    assert re.search(r"left occipital lobe n/a n/a \d+\.\d\d n/a n/a n/a", whole)
    for text in ("part of alpha", "9–11 Hz", "can be trusted", "Kinds of activity", "Demo: tones"):
        assert text in whole


def test_quitting_during_a_report_leaves_no_file_and_no_thread(demo_user, tmp_path):
    session, folder = demo_user.session, tmp_path / "out"
    demo_user.choose("report.write", ending="html")
    (dialog,) = demo_user.window.findChildren(QFileDialog)
    folder.mkdir()
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(folder / "r.html"))
    session.unsaved = False
    drawing = {"check_params_cb": lambda step, _: "Drawing" in step, "timeout": 60_000}
    with demo_user.qtbot.waitSignal(session.jobs.progressed, **drawing):
        dialog.accept()
    demo_user.window.close()
    assert "r.html is still being written" in demo_user.answer("Quit now")
    assert not demo_user.window.isVisible() and not list(folder.iterdir())


def test_the_lists_decide_what_is_written_and_the_subject_is_typed_once(user, tmp_path):
    def opened(command):
        user.session.actions[command].trigger()
        return [form for form in user.window.findChildren(Form) if form.isVisible()][-1]

    user.drop(real(data.NEUROMAG))
    user.choose("dipoles.best_fit")
    user.choose("dipoles.keep")
    user.session.go_to_sample(user.analysis.sample + 3)
    holds = opened("export.dipoles").fields["holds"]
    kept, live = holds.rows.values()
    assert live.isDisabled() and "another time" in live.text(1)
    holds.topLevelItem(0).setCheckState(0, Qt.CheckState.Unchecked)
    assert kept.checkState(0) == Qt.CheckState.Unchecked and "Nothing is ticked" in user.fill()

    user.choose("dipoles.best_fit")
    kept, live = opened("export.dipoles").fields["holds"].rows.values()
    assert live.checkState(0) == Qt.CheckState.Unchecked
    live.setCheckState(0, Qt.CheckState.Checked)
    kept.setCheckState(0, Qt.CheckState.Unchecked)
    user.fill()
    user.name_file(tmp_path / "d.tsv")
    (fit,) = megmrian.open_dipoles(tmp_path / "d.tsv")
    assert fit.time == pytest.approx(user.analysis.time)

    user.choose("report.write", subject="P-017", ending="html")
    user.name_file(tmp_path / "r.html")
    text = Html(tmp_path / "r.html").text
    assert user.session.study.subject.code == "P-017" and "Subject P-017" in text
    assert user.analysis.kept[0].name in text and "Not kept" not in text
    for command in ("report.write", "export.dicom"):
        assert opened(command).fields["subject"].text() == "P-017"
        assert "This study is of P-017" in user.fill(subject="Patient B")
