"""The choice of shares in the Tomography panel."""

from tests import data
from tests.data import real


def test_the_shares_are_chosen_for_slices_and_table_and_undone(user):
    user.drop(real(data.EYES_CLOSED))
    user.choose("tomography.run", low=9, high=12, grid=3)
    user.wait()
    panel = user.panel("tomography")

    def shown():
        user.wait()
        return len(panel.slices[0].scene.density.points), user.panel("regions").summary.text()

    likely = shown()
    assert "cerebellum" in panel.shares.toolTip()
    panel.shares.setCurrentText("Nearest")
    nearest = shown()
    assert nearest[0] == len(user.analysis.tomogram.patterns.distinct[0]) < likely[0] / 10
    assert nearest[1] != likely[1]
    user.choose("study.undo")
    assert shown() == likely and panel.shares.currentText() == "Likely, in the cerebrum"
