"""The wheel, the manual's examples and links."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from packaging.utils import canonicalize_name
from packaging.version import Version

from megmrian.cli.main import main
from megmrian.cli.parser import parse
from scripts import lowest, reference
from tests import data, examples
from tests.data import real

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = ("cohorts.md", "contrasts.md", "imaging.md")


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
    assert (site / "megmrian/py.typed").is_file()
    assert "alpha tomogram" in run(python, "-m", "megmrian", "demo", "--screenshot", "demo.png")
    run(python, "-m", "megmrian", "report", real(data.EYES_CLOSED), "--band", 9, 10)
    assert "left occipital lobe" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, marks=[pytest.mark.long] * (p.name in SLOW_PAGES))
        for p in PAGES
        if re.search(r"(?m)^(import )?megmrian\b", p.read_text("utf-8"))
    ],
    ids=lambda p: p.name,
)
def test_the_manuals_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples.lay_out(tmp_path)
    if page.name == "cohorts.md":
        examples.lay_out_tasks(tmp_path)
    for language, text in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if language == "toml":
            Path(text.split()[1]).write_text(text)  # Its first line is a comment that names it.
        elif language == "python":
            exec(text, {})
        for line in re.findall(r"(?m)^megmrian (.*)", text):
            if page.name.startswith("tutorial") and line.startswith("report"):
                # Drawing them would take half a minute, and the page on reports draws its own.
                assert all(file.exists() for file in parse(shlex.split(line)).files), line
            else:
                assert main(shlex.split(line)) == 0, line


def test_every_dependency_has_a_lowest_version_that_the_tested_one_keeps():
    tested = dict(re.findall(r"(.+)==(.+)", (ROOT / "constraints.txt").read_text("utf-8")))
    tested = {canonicalize_name(name): version for name, version in tested.items()}
    for name, bound in (pin.split("==") for pin in lowest.lowest_versions()):
        assert Version(bound) <= Version(tested[canonicalize_name(name)])


def test_the_pages_made_from_the_source_are_up_to_date():
    for path, text in reference.pages().items():
        assert path.read_text("utf-8") == text, "Run: python -m scripts.reference"


def test_the_manuals_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            assert (path := page.parent / (target or page.name)).exists(), (page.name, target)
            assert not anchor or f"# {anchor}\n" in re.sub(
                r"(?<!#) ", "-", path.read_text("utf-8").lower()
            )
