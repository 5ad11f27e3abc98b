"""The landscape, ties, the dipole table, co-registration and clipping, in the window."""

import mne
import nibabel
import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from tests import data
from tests.data import real
from tests.gui.user import CTRL, pixels
from tests.peers import mm


def test_the_landscape_is_brightest_at_the_source_and_tells_the_goodness_of_a_click(
    demo_user, demo
):
    user, view = demo_user, demo_user.panel("dipoles").slices[1]
    user.choose("overlay.landscape")
    truth = user.analysis.setup.anatomy.head_to_mri(demo.sources["spike"].position)
    user.click(view, view.to_point(np.array([-0.01, -0.02])))
    promised = view.scene.landscape.goodness_at(view.scene.cursor[None])
    assert abs(promised[0] - user.analysis.fit.goodness) < 0.01
    screen = pixels(view)
    yellow = np.argwhere(
        (screen[..., 1] - screen[..., 2] > 120) & (screen[..., 1] > screen[..., 0])
    )
    assert mm(view.from_pixel(QPointF(*yellow.mean(axis=0)[::-1])), view.flat(truth)) < 8


def test_a_mirror_pair_follows_the_mouse_and_a_locked_dipole_stays(demo_user, demo):
    user = demo_user
    user.show_recording(1)
    user.click_on_slices(np.array([-0.04, 0.02, 0.06]))
    user.choose("dipoles.mirror")
    user.click_on_slices(np.array([-0.045, 0.01, 0.05]))
    user.press("I")
    left, right = (dipole.position for dipole in user.analysis.dipoles)
    np.testing.assert_allclose(left * [-1, 1, 1], right)
    user.choose("dipoles.mirror")
    user.press("L", CTRL)
    user.click_on_slices(np.zeros(3))
    assert "is locked" in user.error
    user.press("F")
    assert mm(user.analysis.dipoles[0].position, left) == 0
    assert mm(user.analysis.dipoles[1].position, demo.sources["right auditory"].position) < 5
    user.choose("dipoles.trajectory", first=0.03, last=0.25, motion="fixed")
    plot = user.panel("dipole_courses").moments
    course = plot.curves[1].high[:, 0]
    assert plot.isVisible() and 35 < course.max() < 55 and course.min() < -10
    user.click(plot, plot.to_point(0.19))
    assert abs(user.analysis.time - 0.19) < 0.003


def test_dipoles_at_triggers_are_sorted_filtered_named_exported_and_imported(demo_user, tmp_path):
    user, panel = demo_user, demo_user.panel("dipole_table")
    user.choose("function.projection")
    user.choose("dipoles.fit_triggers", first=-0.02, last=0.02)
    model, table = panel.model, panel.table
    assert (
        model.rowCount() == 10 and "left " in model.cells(1)[-2] and float(model.cells(1)[10]) < 4
    )
    table.sortByColumn(7, Qt.SortOrder.DescendingOrder)
    scores = [float(model.cells(row)[7]) for row in range(1, 10)]
    assert scores == sorted(scores, reverse=True) and scores[0] > scores[-1]
    user.choose("dipoles.limits", goodness=(scores[3] + scores[4]) / 2)
    count = len(model.listed)
    assert 3 <= count <= 5 and len(user.panel("dipoles").slices[0].scene.trail) == count

    user.click(table.viewport(), table.visualRect(model.index(1, 1)).center())
    assert model.cells(0)[1:8] == model.cells(1)[1:8]
    table.edit(model.index(1, 0))
    editor = table.findChild(QLineEdit)
    editor.setText("=best")
    QTest.keyClick(editor, Qt.Key.Key_Return)
    user.qtbot.waitUntil(lambda: model.cells(1)[0] == "=best")
    user.choose("export.dipoles")
    user.name_file(tmp_path / "kept.tsv")
    table.selectAll()
    user.click(panel.discard, panel.discard.rect().center())
    assert not model.listed
    user.choose_file("open.dipoles", tmp_path / "kept.tsv")
    assert len(model.listed) == count and model.cells(1)[0] == "=best"
    user.choose("dock.space")
    assert len(user.panel("space").view.space.dipoles) == count


def test_clicked_fiducials_and_the_head_shape_give_a_transform_that_mne_reads(user, tmp_path):
    user.drop(real(data.NEUROMAG), real(data.T1), real(data.TRANS))
    supplied, sensors = user.analysis.setup.anatomy.head_to_mri, user.analysis.recording.sensors
    user.drop(real(data.NEUROMAG), real(data.T1))
    user.choose("head.show")
    panel = user.panel("head")
    assert "not co-registered" in panel.strip.warnings[0]
    for button, point in zip(panel.choices[1:], supplied(sensors.fiducials), strict=True):
        user.click(button, QPointF(8, button.height() / 2))
        for view in panel.slices[:2]:
            user.click(view, view.to_point(view.flat(point)))
    user.choose("head.match_fiducials")
    assert (
        mm(
            user.analysis.setup.anatomy.head_to_mri(sensors.head_shape),
            supplied(sensors.head_shape),
        ).max()
        < 3
    )
    user.choose("head.fit_shape")
    assert float(panel.plot.caption.split()[1]) < 2 and not panel.strip.warnings
    assert len(user.panel("space").view.space.surfaces) == 2  # The scalp and the helmet
    user.choose_file("head.save_transform", tmp_path / "x-trans.fif")
    user.choose_file("head.save_fiducials", tmp_path / "x-fiducials.fif")
    header = nibabel.load(real(data.T1)).header
    to_scanner = header.get_vox2ras() @ np.linalg.inv(header.get_vox2ras_tkr())
    saved = mne.transforms.apply_trans(mne.read_trans(tmp_path / "x-trans.fif"), sensors.fiducials)
    marks = [point["r"] for point in mne.io.read_fiducials(tmp_path / "x-fiducials.fif")[0]]
    shown = user.analysis.setup.anatomy.head_to_mri(sensors.fiducials), user.analysis.fiducials
    in_scanner = nibabel.affines.apply_affine(to_scanner, 1000 * np.array([saved, marks])) / 1000
    assert mm(in_scanner, shown).max() < 0.01

    user.choose("head.clip_to_scalp")
    assert np.median(np.abs(user.analysis.setup.head.bounds.depth(sensors.electrodes))) < 0.006
    user.choose("head.edit_ellipsoid", width=40, length=40, height=40)
    user.choose("workspace.dipoles")
    user.choose("dipoles.best_fit")
    assert mm(user.analysis.dipole.position, user.analysis.setup.ellipsoid.centre) < 40.01


def test_the_segmentation_tints_the_slices_without_a_tomogram(demo_user):
    view = demo_user.panel("dipoles").slices[1]
    grey = np.mean(np.ptp(pixels(view), axis=2) > 20)
    demo_user.choose("overlay.segmentation")
    assert np.mean(np.ptp(pixels(view), axis=2) > 20) > grey + 0.08
