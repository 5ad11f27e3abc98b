"""Every label of the atlases that we know reads as words."""

import re

import pytest

from megmrian.io.anatomy.label_names import freesurfer_names
from megmrian.io.anatomy.segmentations import aal
from megmrian.model.region_words import in_words
from megmrian.model.regions import USUAL_REGIONS


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Temporal_Mid_L", "left middle temporal gyrus"),
        ("ctx-lh-middletemporal", "left middle temporal gyrus"),
        ("ctx_rh_G_temporal_middle", "right middle temporal gyrus"),
        ("wm-rh-precentral", "white matter under the right precentral gyrus"),
        ("Left-Thalamus-Proper", "left thalamus"),
        ("Brain-Stem", "brainstem"),
        ("occipital_right", "right occipital lobe"),
        ("near Heschl_R?", "near the right Heschl's gyrus?"),
        ("sphere_2", "sphere 2"),
        ("my_area_L", "my_area_L"),
        ("Frontal", "Frontal"),
        ("outside the brain?", "outside the brain?"),
        (None, ""),
    ],
)
def test_names_in_words(name, words):
    assert in_words(name) == words


def test_each_label_has_words_of_its_own_and_keeps_its_side():
    known = freesurfer_names()
    desikan, destrieux = range(1000, 1036), range(11100, 11176)
    atlases = [
        USUAL_REGIONS,
        list(aal().names.values()),
        [known[number + side] for number in desikan for side in (0, 1000, 2000, 3000)],
        [known[number + side] for number in destrieux for side in (0, 1000)],
        [known[number] for number in (2, 3, 4, 5, 7, 8, 10, 11, 12, 13, 14, 15, 16, 17, 18, 24)],
        [known[number] for number in (26, 28, 30, 31, 77, 80, 85, 251, 252, 253, 254, 255, 5001)],
    ]
    for names in atlases:
        assert len(set(map(in_words, names))) == len(names)
        for name in names:
            words = in_words(name)
            assert "_" not in words and (words != name or name.islower()), name
            assert ("left " in words) == bool(re.search("_L$|_left$|^Left|[-_]lh[-_]", name))
            assert ("right " in words) == bool(re.search("_R$|_right$|^Right|[-_]rh[-_]", name))
