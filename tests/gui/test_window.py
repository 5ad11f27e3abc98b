"""The window's manners: errors, jobs, layout, and menu entries that all do something."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from megmrian.gui.views.slice_look import Contrast, SliceLook
from megmrian.gui.views.space import SpaceView
from megmrian.gui.window import MainWindow
from megmrian.gui.workspaces import WORKSPACES
from tests import data
from tests.data import real
from tests.gui.user import LEFT, pixels


def test_an_empty_window_says_what_it_needs_and_offers_it(user):
    assert "Open a recording first" in user.session.actions["dipoles.inverse"].toolTip()
    assert not user.session.actions["dipoles.inverse"].isEnabled()
    button = user.panel("dipoles").remedies[1]
    user.click(button, button.rect().center())
    assert user.analysis.recording.simulated


@pytest.mark.parametrize(("size", "cause"), [(0, "empty"), (70_000, "cut off")])
def test_a_bad_file_gets_a_sentence_and_leaves_the_study(demo_user, tmp_path, size, cause):
    before = demo_user.session.study
    (tmp_path / "<b>x.edf").write_bytes(real(data.EYES_CLOSED).read_bytes()[:size])
    demo_user.drop(tmp_path / "<b>x.edf")
    assert "<b>x.edf" in demo_user.error and cause in demo_user.error
    assert demo_user.session.study is before


def test_an_mri_opened_first_waits_for_its_recording(user):
    user.drop(real(data.T1), real(data.TRANS))
    user.drop(real(data.NEUROMAG))
    assert user.analysis.setup.anatomy.placed_by == "transform"
    user.drop(real(data.CTF151))
    user.answer("Compare two people")
    assert user.analysis.setup.anatomy.is_template  # It is not that person's head.


def test_a_newer_job_replaces_an_older_one_and_cancel_drops_the_result(user):
    jobs, results, gate = user.session.jobs, [], threading.Event()
    jobs.run("Job", lambda progress: gate.wait() and "old", results.append)
    jobs.run("Job", lambda progress: "new", results.append)
    user.wait()
    jobs.run("Other", lambda progress: gate.wait() and "cancelled", results.append)
    user.qtbot.mouseClick(user.window.status.cancel, LEFT)
    gate.set()
    user.qtbot.wait(50)
    assert results == ["new"]


def test_an_edit_during_a_job_is_kept(demo_user):
    demo_user.session.actions["tomography.run"].trigger()
    demo_user.fill(low=10, high=11)
    demo_user.choose("dipoles.add")
    assert demo_user.analysis.tomogram and len(demo_user.analysis.dipoles) == 2


def test_every_entry_changes_something_or_opens_a_dialog(demo_user):
    window, session = demo_user.window, demo_user.session
    demo_user.choose("dipoles.add")
    start, look, idle = session.study, SliceLook.of(window), []
    look.set_contrast(Contrast(0.5, 0.4))

    def state():
        docks = [dock.isHidden() for dock in window.workspaces.docks.values()]
        shown = session.display, window.workspaces.current, docks, demo_user.error
        slices = look.radiological, look.contrast
        return session.study, shown, slices, QApplication.clipboard().text()

    for path, action in session.actions.items():
        session.edit_study("Start again", start)
        if (
            path in ("study.quit", "study.undo", "window.reset_layout")
            or not action.isEnabled()
            or action.isChecked()
        ):
            continue
        window.error.hide()
        before = state()
        action.trigger()
        demo_user.wait()
        dialogs = [dialog for dialog in window.findChildren(QDialog) if dialog.isVisible()]
        idle += [path] * (not dialogs and state() == before)
        for dialog in dialogs:
            dialog.reject()
        session.show(playing=False, live_fit=False)
        session.workspace_wanted.emit("dipoles")
        demo_user.wait()
        window.grab()
    assert idle == []


@pytest.mark.parametrize("workspace", WORKSPACES)
def test_each_workspace_fits_a_small_screen(demo_user, workspace):
    demo_user.choose(f"workspace.{workspace}")
    assert (demo_user.window.width(), demo_user.window.height()) == (1366, 768)
    assert demo_user.window.minimumSizeHint().height() < 700


def test_the_theme_and_the_layout_are_remembered_and_the_layout_can_be_reset(user):
    dark = pixels(user.window).mean()
    user.choose("theme.light")
    user.choose("dock.dipole_table")
    assert pixels(user.window).mean() > dark + 100
    user.window.close()
    again = MainWindow()
    user.qtbot.addWidget(again)
    again.show()
    assert again.session.display.theme == "light"
    assert again.workspaces.docks["dipole_table"].isHidden()
    again.session.actions["window.reset_layout"].trigger()
    assert again.workspaces.docks["dipole_table"].isVisible()


def test_exports_write_their_files(demo_user, tmp_path):
    demo_user.choose("tomography.run", low=10, high=11, grid=4)
    (tmp_path / "out").mkdir()
    demo_user.choose("export.dipoles")
    demo_user.name_file(tmp_path / "d.tsv")
    for entry, name in (("picture", "p.png"), ("tomogram", "out")):
        demo_user.choose_file(f"export.{entry}", tmp_path / name)
    assert all((tmp_path / name).stat().st_size for name in ("d.tsv", "p.png", "out/tomogram.h5"))


def sizes(window):
    QApplication.processEvents()
    docks = window.workspaces.docks
    return {name: dock.size().toTuple() for name, dock in docks.items() if dock.isVisible()}


def test_docks_keep_the_sizes_that_they_were_dragged_to(demo_user):
    user, window, docks = demo_user, demo_user.window, demo_user.window.workspaces.docks
    first = sizes(window)
    for gap, by in (
        (QPoint(docks["study"].width() + 2, 300), QPoint(60, 0)),
        (QPoint(700, docks["dipole_table"].y() - 3), QPoint(0, -40)),
    ):
        user.drag(window, gap, gap + by / 2, gap + by)
    dragged = sizes(window)
    assert dragged["study"][0] == first["study"][0] + 60
    assert dragged["dipole_table"][1] == first["dipole_table"][1] + 40

    user.choose("spectra.transform", high=20)
    assert sizes(window)["study"] == dragged["study"]
    user.choose("workspace.spikes")
    user.choose("workspace.dipoles")
    assert sizes(window) == dragged
    user.choose("dipoles.trajectory")
    assert sizes(window)["dipole_table"] == dragged["dipole_table"]
    user.choose("dock.dipole_courses")
    assert sizes(window) == dragged

    user.session.unsaved = False
    window.close()
    user.qtbot.addWidget(again := MainWindow())
    with user.qtbot.waitExposed(again):
        again.show()
    assert sizes(again) == dragged
    again.session.actions["window.reset_layout"].trigger()
    assert sizes(again) == first


def test_a_larger_window_gives_its_room_to_the_plots(demo_user):
    width = demo_user.panel("study").width()
    demo_user.window.resize(1900, 1080)
    demo_user.qtbot.waitUntil(lambda: demo_user.panel("dipoles").width() > 1500)
    demo_user.window.resize(1366, 768)
    demo_user.qtbot.waitUntil(lambda: demo_user.panel("dipoles").width() < 1200)
    assert demo_user.panel("study").width() == width >= 200


def test_more_docks_do_not_push_the_window_off_a_small_screen(demo_user):
    for name in ("signals", "spectra", "regions"):
        demo_user.choose(f"dock.{name}")
        assert not demo_user.panel(name).visibleRegion().isEmpty()
    assert demo_user.window.height() == 768


def test_3d_views_take_turns_and_follow_the_theme(demo_user):
    demo_user.choose("tomography.run", low=10, high=11, grid=4)
    demo_user.choose("activity.classify")
    demo_user.choose("workspace.tomography")
    view = demo_user.panel("space").findChild(SpaceView)
    demo_user.wheel(view, 1)
    assert not view.trouble and np.median(pixels(view)) < 60
    demo_user.choose("theme.light")
    assert np.median(pixels(view)) > 200
    demo_user.choose("workspace.dipoles")
    assert np.array_equal(demo_user.analysis.place, demo_user.analysis.dipole.position)


def test_a_number_box_leaves_the_windows_keys_alone(demo_user):
    box = demo_user.panel("dipoles").time_bar.time
    demo_user.press("A", widget=box)
    assert len(demo_user.analysis.dipoles) == 2
    box.selectAll()
    QTest.keyClicks(box, "12.5")
    QTest.keyClick(box, Qt.Key.Key_Return)
    assert demo_user.analysis.time == 12.5 and not box.hasFocus()


def test_a_new_theme_reaches_the_colours_of_curves(demo_user):
    demo_user.choose("spectra.transform", high=20)
    for theme in ("light", "dark"):
        demo_user.choose(f"theme.{theme}")
        smoothed = demo_user.panel("spectra").plot.curves[-1]
        assert smoothed.colour == QApplication.palette().text().color()


def test_tick_boxes_and_their_words_are_plain_in_both_themes(user):
    box = user.panel("averaging").at_peak
    for theme in ("light", "dark"):
        user.choose(f"theme.{theme}")
        grey = pixels(box).mean(axis=2)
        contrast = np.abs(grey - np.median(grey))
        assert contrast[:, :14].max() > 90 and contrast[:, 20:].max() > 120
