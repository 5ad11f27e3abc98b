"""Every result draws itself and shows itself in a notebook, whatever its names are."""

import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import megmrian
from megmrian import api
from megmrian.io.anatomy import template
from megmrian.model.anatomy import Anatomy, Mri, Volume
from megmrian.model.notices import Notice
from megmrian.model.transform import IDENTITY, Transform
from megmrian.plots.signals import thinned

NAME = "<script>$\\frac{$ ЭКГ 脑\udcff"
SAID = (
    Notice(f"Grave: {NAME}", "grave", "warning"),
    Notice("A slight limit.", "slight", "caution"),
)
PLACE = np.array([-45, 15, 60])
LAYERED = {"head_model": "layered"}


@pytest.fixture(scope="module")
def recording():
    spikes = {"position_mm": PLACE.tolist(), "course": "spikes", "every_s": 2, "moment_nam": 200}
    sources = [spikes | {"first_s": 1}, {"position_mm": [30, -40, 60]}]
    made = megmrian.simulate({"device": "eeg19", "rate_hz": 128, "seconds": 12, "source": sources})
    return replace(made.recording, name=NAME, warnings=SAID)


@pytest.fixture(scope="module")
def tomogram(recording):
    return megmrian.make_tomogram(recording, band=(8, 13), grid=0.01, **LAYERED)


@pytest.fixture(scope="module")
def fit(recording):
    return megmrian.fit_dipoles(recording, time=1.0, **LAYERED)


MAKERS = {
    "describe": lambda r, **_: megmrian.describe(r),
    "average": lambda r, **_: megmrian.average(r, triggers=[1.0, 3.0], window=(-0.1, 0.2)),
    "clean": lambda r, **_: megmrian.clean(r, clean="channels"),
    "function": lambda r, **_: megmrian.make_function(r, "amplitude"),
    "spectrum": lambda r, **_: megmrian.make_spectrum(r, band=(8, 13)),
    "patterns": lambda r, **_: megmrian.make_patterns(r, band=(8, 13), **LAYERED),
    "tomogram": lambda r, tomogram, **_: tomogram,
    "regions": lambda r, tomogram, **_: megmrian.make_regions(tomogram),
    "classify": lambda r, **_: megmrian.classify(r, clusters=2, degree=3, **LAYERED),
    "image": lambda r, **_: megmrian.make_image(
        r, method="eloreta", time=1.0, grid=0.015, **LAYERED
    ),
    "contrast": lambda r, **_: megmrian.make_contrast(r, against=r, band=(8, 13), **LAYERED),
    "trajectory": lambda r, **_: megmrian.fit_dipoles(r, window=(0.98, 1.02), **LAYERED),
    "spikes": lambda r, **_: megmrian.find_spikes(r, like=[1.0], **LAYERED),
    "dicom": lambda r, fit, **_: megmrian.make_dicom(fit),
}


class Page(HTMLParser):
    """Its tags, and its text apart from what is folded away."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.seen, self.folded, self.depth = set(), "", "", 0
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)
        self.depth += {"details": 1, "summary": -1}.get(tag, 0)

    def handle_endtag(self, tag):
        self.depth -= {"details": 1, "summary": -1}.get(tag, 0)

    def handle_data(self, data):
        if self.depth > 0:
            self.folded += data
        else:
            self.seen += data


def texts(figure):
    return " ".join(each.get_text() for each in figure.findobj(lambda a: hasattr(a, "get_text")))


def test_no_result_lacks_them():
    results = [name for name in api.__all__ if re.fullmatch(r"\w+Result|Description", name)]
    assert len(results) > 15
    for name in results:
        assert callable(getattr(api, name).plot) and callable(getattr(api, name)._repr_html_)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", MAKERS)
def test_a_result_shows_its_warnings_and_folds_the_rest(name, recording, tomogram, fit):
    result = MAKERS[name](recording, tomogram=tomogram, fit=fit)
    figure, page = result.plot(), Page(html := result._repr_html_())
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
    assert "Grave: <script>" in texts(figure) and "slight limit" not in texts(figure)
    assert "Grave: <script>" in page.seen and "slight limit" in page.folded
    assert "script" not in page.tags and html.encode()


def test_a_dipole_is_drawn_where_it_lies_in_an_oblique_left_handed_mri(fit):
    """The MRI is dark but for the voxels around the dipole."""
    turn = np.array([[0, -0.96, 0.28], [1, 0, 0], [0, 0.28, 0.96]]) @ np.diag([-1, 1, 1])
    to_mri = Transform.of(np.eye(3), np.array([0.01, -0.03, 0.02]))
    place = to_mri(fit.fits[0].dipoles[0].position)
    grid = Transform.of(0.004 * turn, place - 0.004 * turn @ [20, 30, 25])
    data = np.zeros((60, 60, 60), np.float32)
    data[19:22, 29:32, 24:27] = 1
    mri = Mri("own", Volume(data, grid), IDENTITY)
    figure = replace(fit, anatomy=Anatomy(to_mri, "transform", mri)).plot()
    for pane in figure.axes:
        (left, right, low, high), pixels = pane.images[0].get_extent(), pane.images[0].get_array()
        rows, columns = np.nonzero(pixels > 0.5)
        shares = np.array([columns.mean(), rows.mean()]) / (len(pixels) - 1)
        bright = [left, low] + shares * [right - left, high - low]
        assert np.allclose(pane.lines[-1].get_xydata()[0], bright, atol=0.0015)
    coronal = figure.axes[0]
    assert coronal.texts[0].get_text() == "L"
    assert coronal.lines[-1].get_xdata()[0] < np.mean(coronal.get_xlim())


def test_an_mri_that_is_not_coregistered_is_not_drawn_on(fit):
    unplaced = Anatomy(IDENTITY, "nothing", replace(template.mri(), name="stranger"))
    said = texts(replace(fit, anatomy=unplaced).plot())
    assert "stranger" not in said and "placed only by the fiducials" in said


def test_saved_results_are_drawn_too(fit, tomogram, tmp_path):
    fit.save(tmp_path / "a.json")
    opened = megmrian.open_dipoles(tmp_path / "a.json")
    assert isinstance(opened, tuple) and "Grave" in Page(opened._repr_html_()).seen
    assert str(fit.fits[0].dipoles[0]) in texts(opened.plot())
    tomogram.save(tmp_path)
    panes = (each.plot().axes[0] for each in (tomogram, megmrian.open_tomogram(tmp_path)))
    assert np.allclose(*(pane.images[1].get_array().filled(0) for pane in panes), atol=0.1)


def test_a_long_line_keeps_its_peaks():
    values = np.zeros(1_000_000)
    values[[123_457, 777_777]] = 5, -3
    times, few = thinned(np.arange(len(values)), values)
    assert len(few) <= 4000 and (few.max(), few.min()) == (5, -3)
    assert abs(times[few.argmax()] - 123_457) <= 500


def test_matplotlib_is_imported_late_and_pyplot_never():
    code = """
import sys, megmrian
result = megmrian.make_spectrum(megmrian.simulate({"device": "eeg19", "seconds": 2}))
result._repr_html_()
assert "matplotlib.figure" not in sys.modules
result.plot()._repr_png_()
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])
