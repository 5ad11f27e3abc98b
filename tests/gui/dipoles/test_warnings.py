"""Ways in which a dipole could end up in the wrong place unnoticed, on real data."""

import mne
import numpy as np
import pytest

import megmrian
from tests import data, peers
from tests.data import real
from tests.peers import CENTRE


@pytest.fixture
def visual(user):
    """The sample's right visual response, on its own MRI."""
    user.drop(real(data.NEUROMAG), real(data.T1), real(data.TRANS))
    user.panel("study").conditions.activated.emit(3)
    user.wait()
    user.choose("signals.baseline")
    user.session.go_to_sample(user.analysis.recording.sample_at(0.0916))
    return user


def told(user):
    return user.panel("study").facts.toPlainText()


def test_a_dipole_beside_the_subjects_brain_is_warned_of(visual):
    visual.drop(real(data.ASEG))
    visual.choose("signals.channels", bads={"MEG 2443": True})
    visual.choose("dipoles.best_fit")
    assert not visual.panel("dipoles").strip.warnings
    visual.choose("mask.left")
    visual.choose("dipoles.best_fit")
    *_, region, warnings = visual.panel("dipole_table").model.cells(0)
    assert region == "outside the brain" and "mm outside the brain of aseg.mgz" in warnings


def test_another_persons_segmentation_is_doubted(visual):
    visual.choose("dipoles.best_fit")
    visual.drop(real(data.APARC_NATIVE))
    assert "does not follow the tissues of T1.mgz" in told(visual)
    assert visual.panel("dipole_table").model.cells(0)[-2].endswith("?")
    visual.drop(real(data.ASEG))
    assert "Regions from aseg.mgz" in told(visual) and "does not follow" not in told(visual)


def test_a_kept_fit_remembers_its_condition_and_its_faults(visual, tmp_path):
    visual.choose("signals.channels", bads={"MEG 2443": False})
    visual.choose("dipoles.best_fit")
    visual.choose("dipoles.keep")
    (kept,), panel = visual.analysis.kept, visual.panel("dipole_table")
    visual.panel("study").conditions.activated.emit(1)
    visual.wait()
    assert panel.model.cells(1)[0] == "fit 1, Right visual"
    visual.click(panel.table.viewport(), panel.table.visualRect(panel.model.index(1, 1)).center())
    assert visual.analysis.fit.goodness == pytest.approx(kept.goodness, abs=1e-4)
    visual.choose("signals.channels", bads={"MEG 2443": True})
    visual.drop(real(data.COLIN))
    visual.answer("Same person")
    visual.choose("export.dipoles")
    visual.name_file(tmp_path / "d.tsv")
    exported = (tmp_path / "d.tsv").read_text("utf-8")
    assert "yet in use: MEG 2443" in exported and "co-registration is wrong" in exported


def test_a_transform_that_nothing_can_check_is_said_to_be_so(user):
    user.drop(real(data.EYES_CLOSED), real(data.T1), real(data.TRANS))
    assert "Without a head shape" in told(user)


@pytest.mark.parametrize("own_mri", [False, True])
def test_a_source_in_the_eye_is_not_taken_for_the_brains(own_mri):
    info = peers.neuromag().pick("meg", exclude="bads").info
    places = [[0.03, 0.075, -0.005], [0.03, 0.06, 0.05]]
    fields = peers.mne_fields(info, places, [[0, 0, 1e-7], [1e-7, 0, 0]])
    anatomy = {"mri": real(data.T1), "trans": real(data.TRANS)} if own_mri else {}
    evoked = mne.EvokedArray(fields.T, info)
    eye, frontal = megmrian.fit_dipoles(evoked, window=(0, 1), sphere=CENTRE, **anatomy).fits
    np.testing.assert_allclose(eye.dipoles[0].position, places[0], atol=1e-3)
    assert "not in the brain" in eye.warnings[0] and not frontal.warnings


def test_a_tomogram_of_a_short_average_is_doubted():
    assert "In only 0.25 s" in megmrian.make_tomogram(real(data.CTF151), grid=0.004).warnings[0]
