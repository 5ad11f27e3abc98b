"""A batch's maps in the window, without any recording."""

import numpy as np
import pytest

from megmrian.cohort import mni_grid
from megmrian.io.results.group_maps import write_group_maps
from megmrian.model.group_maps import GroupMaps
from tests.gui.imaging.test_panel import glows_at

MORE, LESS = np.array([0.04, -0.05, 0.05]), np.array([-0.02, -0.085, 0.02])


@pytest.fixture
def folder(tmp_path):
    """Only what is more with A is significant."""
    points = mni_grid.TO_MNI(np.argwhere(mni_grid.brain()))
    more, less = (np.exp(-np.sum((points - at) ** 2, axis=1) / 2e-4) for at in (MORE, LESS))
    kinds = {
        "power": mni_grid.as_volume(more + 2 * less),
        "difference": mni_grid.as_volume(more - 2 * less),
        "ratio": mni_grid.as_volume(4 ** (more - less), 1),
        "p": mni_grid.as_volume(np.where(more > 0.2, 0.01, 0.5), 1),
    }
    bands = {"alpha": kinds, "<i>beta": {"power": mni_grid.as_volume(more)}}
    maps = GroupMaps(bands, "Of <b>six.", ("task=a", "task=b"), ("Few subjects.",))
    write_group_maps(tmp_path, maps, {"alpha": "alpha", "<i>beta": "beta"})
    return tmp_path


def test_a_dropped_map_shows_what_is_significant_where_it_is(user, folder):
    user.drop(folder / "group_alpha_difference.nii.gz")
    panel = user.panel("group_maps")
    assert user.session.workspace == "group_maps" and not user.session.study.waiting
    assert panel.view.currentText() == "More with task=a" and panel.strip.warnings
    assert all(glows_at(view, MORE) for view in panel.slices)
    cells = [panel.peaks.item(0, column).text() for column in (0, 1, 4, 5)]
    assert cells == ["40, -50, 50", "right inferior parietal lobule", "4", "0.01"]

    panel.view.setCurrentText("More with task=b")
    assert not panel.peaks.rowCount() and panel.slices[0].scene.notice == "nothing is significant"
    panel.significant.click()
    assert all(glows_at(view, LESS) for view in panel.slices)
    user.click(view := panel.slices[1], view.to_point(view.flat(np.array([0.09, 0.07, 0]))))
    assert "outside the brain" in panel.at_cursor.text()
    panel.band.setCurrentText("<i>beta")
    assert panel.view.currentText() == "Mean power" and glows_at(view, MORE)


def test_a_map_that_was_sent_alone_opens_and_a_damaged_one_is_named(user, folder):
    (folder / "mail").mkdir()
    alone = (folder / "group_alpha_p.nii.gz").rename(folder / "mail/result.nii.gz")
    user.choose_file("open.group_map", alone)
    panel = user.panel("group_maps")
    assert panel.view.count() == 1 and panel.peaks.item(0, 2).text() == "0.01"
    cut = folder / "group_alpha_power.nii.gz"
    cut.write_bytes(cut.read_bytes()[:5000])
    user.drop(cut)
    assert "group_alpha_power.nii.gz" in user.error and "cut off" in user.error
