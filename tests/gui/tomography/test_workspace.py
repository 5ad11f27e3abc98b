"""The Tomography workspace: slices, spectrum, regions and the 3D view."""

import mne
import numpy as np
import pytest
from PySide6.QtCore import QPointF

from megmrian.gui.views import space
from megmrian.model.bands import USUAL_BANDS
from megmrian.regions.partition import BandTable
from megmrian.study.regions.jobs import partition_of
from tests import data
from tests.data import real
from tests.gui.user import CTRL, RIGHT, SHIFT, pixels
from tests.peers import mm


@pytest.fixture
def explorer(demo_user):
    demo_user.choose("tomography.run", low=8, high=12)
    demo_user.wait()
    return demo_user


def click_region(user, name):
    table = user.panel("regions").table
    row = [table.item(row, 0).text() for row in range(table.rowCount())].index(name)
    user.click(table.viewport(), table.visualItemRect(table.item(row, 0)).center())
    return [table.item(row, column).text() for column in range(1, table.columnCount())]


def test_frequencies_lead_to_places_and_places_to_spectra(explorer, demo):
    user, panel = explorer, explorer.panel("tomography")
    tomogram, plot = user.analysis.tomogram, panel.plot
    for side, frequency in (("left", 9.4), ("right", 10.9)):
        user.click(plot, plot.to_point(frequency))
        assert mm(user.analysis.place, demo.sources[f"{side} alpha"].position) < 5
        curve = plot.curves[1]
        centre = curve.first + curve.step * np.average(
            np.arange(len(curve.high)), 0, curve.high[:, 0] ** 2
        )
        assert centre == pytest.approx(frequency, abs=0.35)

    user.drag(plot, plot.to_point(8.9), plot.to_point(9.7), modifier=SHIFT)
    peak = tomogram.head_to_mri.inverse(panel.slices[0].scene.density.peak[0])
    assert mm(peak, demo.sources["left alpha"].position) < 3
    assert user.analysis.tomogram is tomogram
    user.click(plot, plot.to_point(10), RIGHT)
    assert user.session.display.tomogram.band is None


def test_the_three_kinds_are_drawn_and_the_directions_are_the_sources(explorer, demo):
    panel, pictures = explorer.panel("tomography"), set()
    for index in range(3):
        panel.kind.setCurrentIndex(index)
        pictures.add(pixels(panel.slices[0]).tobytes())
    assert len(pictures) == 3
    axes, to_head = panel.slices[0].scene.axes, explorer.analysis.tomogram.head_to_mri.inverse
    truth = min(demo.sources.values(), key=lambda d: mm(d.position, to_head(axes.points[-1])))
    assert abs(to_head.turn(axes.directions[-1]) @ truth.moment) > 0.98 * truth.strength


def test_a_sphere_drawn_by_mouse_is_restored_and_saved(explorer, tmp_path):
    user, view = explorer, explorer.panel("tomography").slices[1]
    middle = view.flat(view.scene.cursor)
    user.drag(
        view, *(view.to_point(middle + np.array([x, 0])) for x in (0, 0.03, 0.012)), modifier=SHIFT
    )
    (ball,) = user.analysis.rois
    assert ball.radius == pytest.approx(0.012, abs=0.0015)
    assert 30 < float(click_region(user, "(sphere 1)")[2]) < 60
    user.choose("regions.restore")
    assert user.panel("signals").isVisible()
    user.choose("dipoles.best_fit")
    assert mm(user.analysis.dipole.position, ball.centre) < 4
    user.choose_file("export.recording", tmp_path / "ball_raw.fif")
    assert mne.io.read_raw(tmp_path / "ball_raw.fif").n_times == 48_000


def test_a_painted_region_has_its_peak_and_parcels_are_listed_in_words(explorer):
    user, view = explorer, explorer.panel("tomography").slices[1]
    middle = view.flat(view.scene.cursor)
    for step in np.eye(2):
        user.drag(view, *(view.to_point(middle + x * step) for x in (-0.015, 0.015)), modifier=CTRL)
    rois = user.analysis.rois
    assert {ball.name for ball in rois} == {"drawn_1"}
    assert max(mm(rois[0].centre, ball.centre) for ball in rois) == pytest.approx(30, abs=5)
    assert 30 < float(click_region(user, "(drawn 1)")[2]) < 60
    user.panel("regions").sheet.setCurrentText("Peaks")
    peak = float(click_region(user, "(drawn 1)")[0])
    assert min(abs(peak - 9.4), abs(peak - 10.9)) < 0.35
    user.choose("study.undo")
    assert 1 < len(user.analysis.rois) < len(rois)

    panel = explorer.panel("regions")
    panel.parcels.setChecked(True)
    explorer.wait()
    assert click_region(explorer, "left precentral gyrus") and panel.table.rowCount() > 116
    for sheet in ("Above 1/f", "Asymmetry"):
        panel.sheet.setCurrentText(sheet)
    assert panel.table.item(0, 0).text() == "precentral gyrus"


def test_bands_segmentations_and_two_recordings(user, tmp_path):
    for file in (data.EYES_OPEN, data.EYES_CLOSED):
        user.drop(real(file))
        user.choose("tomography.run", low=8, high=13, grid=3)
    assert "overlap" in user.choose("regions.bands", text="a=8-11, b=10-13")
    user.choose("regions.bands", text="slow=8-10, fast=10-13")
    assert sum(map(float, click_region(user, "all, spectral"))) == pytest.approx(100, abs=0.02)
    user.choose_file("open.segmentation", real(data.APARC_NATIVE))
    assert "not in MNI space" in user.error
    user.choose_file("open.segmentation", real(data.APARC_MNI))
    user.choose("regions.compare")
    assert float(click_region(user, "right parietal lobe")[1]) > 4
    assert user.panel("tomography").plot.title == "Spectrum of right parietal lobe"
    panel = user.panel("regions")
    closed, opened = (curve.high.sum() for curve in panel.spectra.curves)
    assert closed > 4 * opened and "common sources" in panel.summary.text()
    user.choose("regions.compare", key=user.session.display.compared, apart=True)
    assert panel.summary.text().endswith("apart")

    made = user.analysis.tomogram
    in_the_brain = BandTable.of(partition_of(made), USUAL_BANDS).brain_percent
    assert in_the_brain > 85
    user.choose_file("export.tomogram", tmp_path)
    for _ in range(2):
        user.choose("study.close_recording")
    user.answer("Discard")
    user.drop(tmp_path)
    np.testing.assert_allclose(user.analysis.tomogram.mri_positions, made.mri_positions, atol=1e-6)
    assert user.panel("regions").summary.text() == f"AAL: brain {in_the_brain:.1f} %"


def test_the_3d_view_draws_turns_zooms_picks_and_floats(explorer, demo):
    user, view = explorer, explorer.panel("space").view
    user.session.look(lambda a: a.with_dipoles(a.dipoles))
    source = view.space.points[-1]

    def is_bright_at_the_source():
        x, y = view.to_pixels(view.flat(source)).round().astype(int)
        return pixels(view)[y, x, :2].min() > 200

    assert is_bright_at_the_source(), view.toolTip()
    before = pixels(view)
    user.drag(view, QPointF(50, 100), QPointF(120, 130))
    user.wheel(view, 2)
    assert np.mean(pixels(view) != before) > 0.1 and is_bright_at_the_source()
    user.click(view, view.to_point(view.flat(source)))
    assert (
        min(mm(user.analysis.place, s.position) for n, s in demo.sources.items() if "alpha" in n)
        < 5
    )
    user.window.workspaces.docks["space"].setFloating(True)
    user.wheel(view, -1)
    assert is_bright_at_the_source()


def test_without_opengl_the_3d_dock_explains_itself(demo_user, monkeypatch):
    monkeypatch.setattr(space, "has_opengl", lambda: False)
    demo_user.choose("tomography.run", low=10, high=11)
    assert "needs OpenGL" in demo_user.panel("space").view.trouble
    assert demo_user.panel("regions").table.rowCount() > 13
