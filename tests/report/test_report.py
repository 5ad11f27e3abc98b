"""The report, from the command line."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from megmrian.report.clusters import gathered
from megmrian.report.events import Events
from megmrian.study import storage
from megmrian.study.dipoles import kept
from megmrian.study.study import Study
from tests import data, peers
from tests.data import real
from tests.report.pages import Html, pages_of
from tests.spikes import planted

_WITHOUT_QT = """import sys
from megmrian.cli.main import main
assert main(sys.argv[1:]) == 0
assert not [name for name in sys.modules if name.startswith(("PySide", "PyQt", "vispy"))]"""


def test_a_report_stands_alone_and_escapes_names(tmp_path, command):
    evoked = peers.neuromag()
    evoked.comment = "<script>alert(1)</script>"
    evoked.info["subject_info"] = {"last_name": "Featherstone"}
    evoked.rename_channels(lambda name: name.replace("MEG ", r"$\x$"))  # Bad mathtext.
    evoked.save(tmp_path / "x-ave.fif")
    files = (tmp_path / "x-ave.fif", real(data.T1), real(data.TRANS))
    command("report", *files, "--time", 0.0916, "--sphere", 0, 0, 40, "--out", tmp_path / "r.html")
    page = Html(tmp_path / "r.html")
    assert "script" not in page.tags and evoked.comment in page.text
    assert len(page.links) == 3 and all(link.startswith("data:image/png") for link in page.links)
    assert "goodness 72.5 %" in page.text and "Co-registration error" in page.text
    place = re.search(r"at \(([^)]*)\) ± [\d.]+ mm on the MRI; side: left", page.text)[1].split(",")
    np.testing.assert_allclose(np.array(place, float), data.REFERENCES[1].mri_mm, atol=0.3)
    assert not re.search(f"Featherstone|Subject|Comment|{re.escape(str(tmp_path))}", page.text)


def test_a_saved_study_becomes_a_pdf_without_a_display_or_qt(two_conditions, tmp_path):
    warned = two_conditions.kept[0].warned([f"Doubt {n} " + "is long, " * 20 for n in range(9)])
    analysis = replace(two_conditions, kept=(warned, two_conditions.kept[1]))
    storage.save_study(tmp_path / "s.megmrian", Study((analysis,)))
    flags = ["--out", "r.PDF", "--subject", "Иванов 042", "--comment", "Two\nlines", "--time", "0"]
    ended = subprocess.run(
        [sys.executable, "-c", _WITHOUT_QT, "report", "s.megmrian", *flags, "--json"],
        cwd=tmp_path,
        env={name: value for name, value in os.environ.items() if "DISPLAY" not in name},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 0, ended.stderr
    assert "had no effect" in json.loads(ended.stdout)["warnings"][-1]
    first, *others = pages = pages_of(tmp_path / "r.PDF")
    assert all("Иванов 042" in page for page in pages) and "Comment Two lines" in first
    for number, fit in enumerate(analysis.kept, 1):
        radius = f"{1000 * fit.uncertainties[0].radius:.1f}"
        assert re.search(
            rf"Cluster {number}{' ⚠' * bool(fit.warnings)} left .*? 1 n/a {radius} ", first
        )
    assert "standard cortex" in first and "more warnings stand at the end" in first
    methods, _, warnings = " ".join(others).partition("Methods")[2].partition("Warnings")
    assert all(f"Doubt {n}" in warnings for n in range(9))
    assert "102 magnetometers" in methods and "MEG 2443" in methods and "MNE-Python" in methods


def test_spikes_planted_in_real_eeg_are_summed_up_on_their_sides(tmp_path, command, monkeypatch):
    known, analyses = planted.in_eeg(), []
    known.raw.save(tmp_path / "x_raw.fif")
    monkeypatch.setattr(
        "megmrian.report.page.gathered", lambda a, held: analyses.append(a) or gathered(a, held)
    )
    flags = "--like", *known.examples, "--out", tmp_path / "r.pdf"
    summary = command("report", tmp_path / "x_raw.fif", *flags)
    first, *others = pages_of(tmp_path / "r.pdf")
    assert re.search(r"Group \d( ⚠)? left left [a-z ]*temporal [a-z]+ 1\d ", first)
    assert re.search(r"Group \d( ⚠)? right right [a-z ]*frontal gyrus 1\d ", first)
    assert "nobody has reviewed" in first and "nobody has reviewed" in " ".join(summary["warnings"])
    assert "covariance of the background between spikes" in " ".join(others)

    (analysis,) = analyses
    average, single = analysis.kept[0], analysis.kept[2]
    event = Events(analysis).of(average)
    assert np.corrcoef(event.measured, event.modelled)[0, 1] > 0.97 and -40 < event.time < 0
    renamed = kept.rename(analysis, average, "the focus")
    fewer = kept.discard(analysis, gathered(analysis).clusters[0].members[0][:1])
    for other in (renamed, fewer):
        np.testing.assert_array_equal(Events(other).of(other.kept[0]).measured, event.measured)
    assert "not all listed" in Events(analysis).of(replace(average, peaks=()))
    assert "single spikes" in Events(analysis).of(single)


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["--out", "r.docx"], ".html or .pdf"), (["s.megmrian"], "give it alone")],
)
def test_refusals(words, cause, tmp_path, monkeypatch, refusal):
    monkeypatch.chdir(tmp_path)
    storage.save_study(tmp_path / "s.megmrian", Study())
    assert cause in refusal("report", real(data.EYES_CLOSED), *words)
