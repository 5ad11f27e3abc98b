"""The wheel, the manual's examples and links, and the report from the command line."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from megmrian.cli.main import main
from tests import data, peers
from tests.data import real

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_wheel_runs_outside_the_checkout_with_all_its_resources(tmp_path):
    """Its dependencies are borrowed from this environment, which saves a minute."""

    def run(*command):
        environment = os.environ | {
            "XDG_CONFIG_HOME": str(tmp_path),
            "QT_QPA_PLATFORM": "offscreen",
        }
        ended = subprocess.run(
            list(map(str, command)), cwd=tmp_path, capture_output=True, text=True, env=environment
        )
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    built = subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT
    )
    assert built.returncode == 0
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    (site,), python = (tmp_path / "env").glob("lib/*/site-packages"), tmp_path / "env/bin/python"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert run(python, "-c", "import megmrian; print(megmrian.__file__)").startswith(str(site))
    for path in (*(ROOT / "resources").iterdir(), *(ROOT / "docs").rglob("*.*")):
        assert (
            site
            / "megmrian/resources"
            / path.relative_to(ROOT).as_posix().removeprefix("resources/")
        ).is_file()
    assert "alpha tomogram" in run(python, "-m", "megmrian", "demo", "--screenshot", "demo.png")
    run(python, "-m", "megmrian", "report", real(data.EYES_CLOSED), "--band", 9, 10)
    assert "occipital_left" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search(r"(?m)^(import )?megmrian\b", p.read_text("utf-8"))],
    ids=lambda p: p.name,
)
def test_the_manuals_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cohort").mkdir()
    for name, file in (
        ("rest.edf", data.EYES_CLOSED),
        ("cohort/a.edf", data.REST19),
        ("T1.mgz", data.T1),
    ):
        shutil.copy(real(file), name)
    for file in real(data.EEG_EVENTS).parent.glob("eeglab_data.*"):
        shutil.copy(file, ".")
    peers.neuromag().save("sample-ave.fif")
    for language, text in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if language == "toml":
            Path("bursts.toml").write_text(text)
        elif language == "python":
            exec(text, {})
        for line in re.findall(r"(?m)^megmrian (.*)", text):
            assert main(shlex.split(line)) == 0, line


def test_the_manuals_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
            assert (path := page.parent / target).exists(), (page.name, target)
            assert (
                not anchor or f"# {anchor.replace('-', ' ')}\n" in path.read_text("utf-8").lower()
            )


def test_a_report_stands_alone_and_escapes_names(tmp_path, command):
    evoked = peers.neuromag()
    evoked.comment = "<script>alert(1)</script>"
    evoked.save(tmp_path / "x-ave.fif")
    files = (tmp_path / "x-ave.fif", real(data.T1), real(data.TRANS))
    command("report", *files, "--time", 0.0916, "--sphere", 0, 0, 40, "--out", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert (
        "<script" not in page
        and "&lt;script&gt;" in page
        and not re.search(r'(src|href)="(?!data:)', page)
    )
    assert "goodness 72.5 %" in page and "Co-registration error" in page
