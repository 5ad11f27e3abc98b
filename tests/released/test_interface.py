"""A program written against a release keeps working. Things are added, but none go."""

import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import megmrian
from tests.released import survey

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8"))
    for path in sorted(Path(__file__).parent.glob("release-*.json"))
}
CORRECTED_DEFAULTS = {
    (owner, dashes + name)
    for owner, dashes in (("make_tomogram", ""), ("tomography", "--"), ("batch", "--"))
    for name in ("split", "coherence", "search")
}
"""Pairs of a function or command and its argument, whose default gave wrong places."""
SENTENCES = ("notes", "warnings", "sample_regions", "sphere.source")


def each_of(part):
    """Each name in that part of each release, with what the release recorded for it."""
    cases = [
        pytest.param(name, released, id=f"{release}-{name}")
        for release, held in RELEASES.items()
        for name, released in held[part].items()
    ]
    return pytest.mark.parametrize(("name", "released"), cases)


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


def assert_still_takes(owner, ours, released):
    for name, was in released.items():
        assert name in ours, f"{owner} has lost {name}"
        if "place" in was:
            assert ours[name].get("place") == was["place"], f"{owner} has moved {name}"
        if "default" in was and (owner, name) not in CORRECTED_DEFAULTS:
            assert ours[name].get("default", "none") == was["default"], f"{owner}: {name}"
    needed = [name for name in ours if name not in released and "default" not in ours[name]]
    assert not needed, f"{owner} now needs {needed}"


def test_every_name_is_still_public(release):
    assert set(release["names"]) <= set(megmrian.__all__)
    assert issubclass(megmrian.InputError, ValueError) and megmrian.__version__


@each_of("functions")
def test_functions_take_their_arguments(name, released):
    ours = survey.arguments_of(getattr(megmrian, name))
    assert_still_takes(name, ours, released)


@each_of("results")
def test_results_keep_their_members(name, released):
    function, *steps = name.split(".")
    kind = survey.returned(getattr(megmrian, function))[0]
    for step in steps:
        kind = survey.members_of(kind)[step][1][0]
    members = survey.members_of(kind)
    for member, arguments in released.items():
        assert member in members, f"{name} has lost {member}"
        assert_still_takes(f"{name}.{member}", members[member][0], arguments)


@each_of("flags")
def test_commands_take_their_flags(name, released):
    ours = survey.command_flags()[name]
    for flag, was in released.items():
        assert flag in ours, f"{name} has lost {flag}"
        now = ours[flag]
        assert now["values"] == was["values"] and now["required"] <= was["required"], flag
        assert now["choices"] is None or set(was["choices"]) <= set(now["choices"]), flag
        assert now["default"] == was["default"] or (name, flag) in CORRECTED_DEFAULTS, flag
    assert not [flag for flag, now in ours.items() if now["required"] and flag not in released]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_module_and_its_names_can_still_be_imported(release):
    lost = [
        f"{module}.{name}"
        for module, names in release["modules"].items()
        for name in names.split()
        if module != "io.trees" and not hasattr(import_module(f"megmrian.{module}"), name)
    ]
    # This and io.trees wrote Python's class names into studies, and the schema replaced them.
    assert lost == (["study.storage.Node"] if release is RELEASES["release-1"] else [])


def test_a_former_name_works_and_tells_its_successor(demo):
    with pytest.warns(DeprecationWarning, match="is now megmrian.study.dipoles.results.FitResult"):
        from megmrian.study.results import FitResult
    with pytest.warns(DeprecationWarning, match="Recording.told is now import_settings"):
        assert demo.recording.told.rate is None
    assert isinstance(megmrian.fit_dipoles(demo.recording, time=1), FitResult)


def test_a_package_that_was_a_module_can_be_entered_by_any_of_its_files():
    subprocess.run([sys.executable, "-c", "import megmrian.io.recordings.formats"], check=True)


def test_scenarios_keep_their_keys_and_defaults(release):
    for table, keys in survey.scenario_keys().items():
        assert release["scenario"][table].items() <= keys.items()


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    return survey.outputs(tmp_path_factory.mktemp("released"))


def assert_same_result(ours, released, where):
    """Numbers get the slack that another processor's rounding needs. Sentences may be reworded."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in ours, f"{where} has lost {key}"
            assert_same_result(ours[key], value, f"{where}.{key}")
    elif where.endswith(SENTENCES):
        assert type(ours) is type(released), where
    elif isinstance(released, list):
        for pair in zip(ours, released, strict=True):
            assert_same_result(*pair, where)
    elif ours is None and released is not None and "percent" in where:
        # In release 1, a band that was not analysed read as 0.
        assert released == 0 and not where.endswith("alpha"), where
    elif isinstance(released, float):
        slack = 0.05 if where.endswith(("_mm", "_nam")) or "percent" in where else 0
        assert ours == pytest.approx(released, rel=0.005 if slack == 0 else 0.001, abs=slack), where
    else:
        assert ours == released, where


@pytest.mark.xdist_group("released")
@each_of("printed")
def test_commands_print_their_keys_and_their_results(outputs, name, released):
    assert_same_result(outputs["printed"][name], released, name)


@pytest.mark.xdist_group("released")
def test_files_keep_their_names_and_tables_their_columns_in_order(outputs, release):
    for name, columns in release["files"].items():
        assert outputs["files"][name][: len(columns)] == columns, name
