"""Commands act on what is shown, and kept fits stay with their data."""

import mne
import numpy as np
import pytest
from PySide6.QtCore import Qt

from megmrian.gui.dipoles.rows import ORIGIN_COLUMN
from tests import data, peers
from tests.data import real
from tests.peers import CENTRE, mm

SLOW, FAST, SECOND = [0.03, -0.04, 0.07], [-0.045, 0.01, 0.065], [0.045, 0.02, 0.06]


@pytest.fixture
def spectrum(user, tmp_path):
    """At time 0 only the 6 Hz source shows. Two sources share 11.1 Hz. The fields are MNE's."""
    info, times = peers.ctf275_info(100), np.arange(1000) / 100
    moments = [[8e-8, 6e-8, 0], [0, 3e-8, 0], [0, 1e-8, 0]]
    waves = [np.cos(2 * np.pi * 6 * times), *[np.sin(2 * np.pi * 11.1 * times)] * 2]
    samples = peers.mne_fields(info, np.array([SLOW, FAST, SECOND]), moments).T @ waves
    samples += np.random.default_rng(0).normal(0, 2e-14, samples.shape)
    mne.io.RawArray(samples, info).save(tmp_path / "two_raw.fif")
    user.drop(tmp_path / "two_raw.fif")
    user.session.change_setup("Sphere", sphere=np.array(CENTRE))
    user.wait()
    user.choose("spectra.transform")
    plot = user.panel("spectra").plot
    user.click(plot, plot.to_point(11.1))
    return user


def places(fit):
    return np.array([dipole.position for dipole in fit.dipoles])


def test_fsi_analysis_fits_and_keeps_its_frequency(spectrum):
    user = spectrum
    for entry in ("keep", "number_2", "best_fit", "keep"):
        user.choose(f"dipoles.{entry}")
    one, two = user.analysis.kept
    assert (one.name, two.name) == ("11.10 Hz", "11.10 Hz (2)") and mm(places(one), FAST) < 10
    assert mm(places(two), FAST).min() < 1 and mm(places(two), SECOND).min() < 2
    assert two.confidences == (None, None) and all(own.radius for own in two.uncertainties)
    assert "2 dipoles explain" in user.panel("spectra").readout.text()

    user.choose("workspace.dipoles")
    panel = user.panel("dipoles")
    assert panel.maps.measured.caption == "11.10 Hz" and "11.10 Hz" in panel.strip.warnings[0]
    assert user.analysis.fit.goodness == pytest.approx(two.goodness)
    copy = user.session.actions["copy.fit_command"]
    assert not copy.isEnabled() and "pattern" in copy.toolTip()
    for entry in ("playback.first", "dipoles.number_1", "dipoles.best_fit"):
        user.choose(entry)
    assert copy.isEnabled()
    assert mm(places(user.analysis.fit), SLOW) < 2 and not user.analysis.fit.pattern

    table = user.panel("dipole_table")
    table.table.clicked.emit(table.model.index(2, 0))
    assert table.model.cells(0)[1] == "11.10 Hz"
    assert user.analysis.fit.goodness == pytest.approx(two.goodness)
    user.choose("workspace.signals")
    assert user.analysis.pattern is None


def test_rhythms_keeps_the_chosen_rhythm(spectrum):
    user = spectrum
    user.choose("tomography.run", low=4, high=13, grid=4)
    for id in ("dipoles.best_fit", "dipoles.keep", "playback.next", "spectra.restore", "mask.left"):
        assert not user.session.actions[id].isEnabled(), id
    user.choose("workspace.rhythms")
    table = user.panel("rhythms").table
    for row in range(2):
        table.setCurrentCell(row, 0)
        user.choose("dipoles.best_fit")
        user.choose("dipoles.keep")
    first, second = user.analysis.kept
    assert first.name == "rhythm 1 at 6.00 Hz" and mm(places(first), SLOW) < 2
    assert second.name == "rhythm 2 at 11.10 Hz" and mm(places(second), FAST) < 10


def test_a_fit_of_another_condition_is_marked_and_compared(user):
    user.drop(real(data.NEUROMAG))
    user.choose("signals.baseline")
    for entry in ("best_fit", "keep"):
        user.choose(f"dipoles.{entry}")
    rows = user.panel("dipole_table").model
    assert rows.cells(1)[ORIGIN_COLUMN] == "present choices"
    user.panel("study").conditions.activated.emit(3)
    user.wait()
    assert rows.cells(1)[ORIGIN_COLUMN] == "other condition"
    tip = rows.data(rows.index(1, 0), Qt.ItemDataRole.ToolTipRole)
    assert "Condition: Left Auditory (now: Right visual)" in tip and "Noise: ad hoc" in tip
    assert not len(user.panel("dipoles").slices[0].scene.trail)

    user.choose("workspace.conditions")
    user.session.go_to_sample(user.analysis.recording.sample_at(0.0916))
    user.wait()
    panel = user.panel("conditions")
    assert len({plot.y_range for plot in panel.plots[:4]}) == 1
    panel.table.item(1, 0).setCheckState(Qt.CheckState.Unchecked)
    user.choose("dipoles.keep")
    compared = user.analysis.kept[1:]
    assert [fit.condition for fit in compared] == ["Left Auditory", "Left visual", "Right visual"]
    # Each visual field is seen by the other side's occipital lobe.
    (left,), (right,) = map(places, compared[1:])
    assert right[0] < 0 < left[0] and max(left[1], right[1]) < -0.03
    user.choose("workspace.dipoles")
    user.choose("dipoles.best_fit")
    assert user.analysis.fit.goodness == pytest.approx(compared[2].goodness)
