"""A contrast in the window: the same as Python's, drawn where it belongs, and gone if outdated."""

import numpy as np
import pytest

import megmrian
from megmrian.gui.contrasts.made import Contrasts
from tests.contrasts import task
from tests.gui.user import pixels

EVENTS = {"event": "on", "other": "off", "start": 0, "end": 2}


def contrast(user):
    return Contrasts.of(user.session).current


def is_red_at(view, point):
    view.grab()
    x, y = view.to_point(view.flat(point)).toPoint().toTuple()
    red, _, blue = np.median(pixels(view)[y - 3 : y + 4, x - 3 : x + 4], axis=(0, 1))
    return red - blue > 60


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("task")
    task.recording(("on", "off") * 10).save(folder / "task_raw.fif")
    task.recording(["off"] * 8, 1).save(folder / "rest_raw.fif")
    return folder / "task_raw.fif", folder / "rest_raw.fif"


def test_two_events_are_listed_drawn_exported_and_outdated(user, files, tmp_path):
    user.drop(files[0])
    assert "itself" in user.choose("contrasts.run", **EVENTS | {"other": "on"})
    assert not user.choose("contrasts.run", **EVENTS)
    panel, result = user.panel("contrasts"), contrast(user)
    theirs = megmrian.make_contrast(files[0], events=("on", "off"), window=(0, 2), band=(8, 13))
    assert user.session.workspace == "contrasts" and result.rows == theirs.rows
    assert panel.table.item(0, 0).text() == "left frontal lobe"
    place = user.analysis.setup.anatomy.head_to_mri(result.place_of(result.rows[4]))
    user.click(panel.table.viewport(), panel.table.visualItemRect(panel.table.item(4, 0)).center())
    assert is_red_at(panel.slices[1], place) and not is_red_at(panel.slices[1], place * [-1, 1, 1])
    shown = panel.picture.numbers()["Ratio"]
    assert np.array_equal(shown, theirs.time_frequency("parietal_left").ratios.ravel(), True)

    (folder := tmp_path / "out").mkdir()
    user.choose_file("export.contrast", folder)
    theirs.save(tmp_path / "python")
    assert (folder / "contrast.tsv").read_text() == (tmp_path / "python/contrast.tsv").read_text()
    user.choose_file("export.contrast", folder)
    assert "holds a contrast already" in user.answer("Cancel")

    user.session.change_setup("Sphere", sphere=np.array([0, 0.003, 0.043]))
    user.wait()
    assert "have changed" in panel.need.text() and panel.need.isVisible()
    user.choose("contrasts.again")
    assert contrast(user) is not result and panel.table.isVisible()


def test_a_reference_time_and_another_recording_are_asked_in_the_same_form(user, files):
    user.drop(files[1])
    user.drop(files[0])
    assert not user.choose("contrasts.run", kind="reference", event="on", end=2)
    assert contrast(user).cut.names == ["on at 0 to 2 s", "on at -1 to 0 s"]
    assert "Tick at least one" in user.choose("contrasts.run", kind="against")
    assert not user.choose("contrasts.run", kind="against", against={"rest_raw.fif": True})
    assert (
        contrast(user).rows == megmrian.make_contrast(files[0], against=files[1], band=(8, 13)).rows
    )
