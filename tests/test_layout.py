"""A feature has one name wherever it appears, and the tests' folders mirror the source's."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FEATURES = (
    "activity",
    "averaging",
    "cleaning",
    "contrasts",
    "imaging",
    "dipoles",
    "head",
    "regions",
    "signals",
    "simulation",
    "spectra",
    "spikes",
    "tomography",
)
WITHOUT_A_COMMAND = ("spectra",)
WITHOUT_A_SOURCE = ("benchmarks", "released", "stored")


def packages(top):
    return {path.parent.relative_to(ROOT / top) for path in (ROOT / top).rglob("__init__.py")}


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_has_its_name_in_every_layer(feature):
    places = ["megmrian/{}", "megmrian/study/{}", "megmrian/api/{}.py", "megmrian/gui/{}"]
    places += ["tests/{}", "docs/{}.md"] + ["megmrian/cli/{}.py"] * (
        feature not in WITHOUT_A_COMMAND
    )
    assert not [place for place in places if not (ROOT / place.format(feature)).exists()]


def test_every_folder_of_study_is_a_feature():
    folders = {path.name for path in packages("megmrian/study") if path.name}
    assert folders == {*FEATURES, "storage"}


def test_every_folder_of_tests_mirrors_one_of_the_source():
    assert {str(path) for path in packages("tests") - packages("megmrian")} == {*WITHOUT_A_SOURCE}
