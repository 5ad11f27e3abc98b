"""Contrasts that every textbook shows, in real people and with no further options."""

import nibabel
import numpy as np
import pytest

import megmrian
from tests import data

pytestmark = [pytest.mark.long, pytest.mark.parametrize("method", ["joint", "dics", "eloreta"])]
_HAND_AREAS = np.array([[-38, -26, 56], [38, -26, 56]])


def test_a_fist_lowers_the_power_over_the_opposite_hand_area(method):
    runs = [data.real(f"eeg-motor/S026R{run}.edf") for run in ("03", "07", "11")]
    options = {"events": ("T1", "T2"), "window": (0.5, 3.5), "band": (10, 25)}
    image = megmrian.make_contrast(runs, method=method, **options).to_nifti()
    ratios = image.get_fdata()
    points = nibabel.affines.apply_affine(image.affine, np.argwhere(ratios > 0))
    left, right = (
        ratios[ratios > 0][np.linalg.norm(points - own, axis=1) < 25].mean() for own in _HAND_AREAS
    )
    assert left > 1 > right
    assert left / right > (1.15 if method == "eloreta" else 1.5)  # eLORETA blurs the two sides.


def test_closing_the_eyes_raises_the_occipital_alpha(method):
    closed, opened = data.real(data.EYES_CLOSED), data.real(data.EYES_OPEN)
    rows = megmrian.make_contrast(closed, against=opened, band=(8, 13), method=method).rows
    assert max(rows, key=lambda row: row["ratio"])["region"].startswith("occipital")
    for row in rows:
        if row["region"].startswith("occipital"):
            assert row["ratio"] > 3 and row["p"] < 0.05
