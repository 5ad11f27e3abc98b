"""A full disk gives one error and loses nothing, and a folder is replaced whole or not at all."""

import gc
import subprocess
import sys
import tempfile
import tracemalloc
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import megmrian
from megmrian import InputError
from megmrian.io import files
from megmrian.io.events.triggers import write_triggers
from megmrian.io.files import finish_interrupted, writing_folder
from megmrian.io.results import archive
from megmrian.io.results.tomograms import read_tomogram
from megmrian.io.tables import write_table
from megmrian.runtime import storage
from megmrian.study.analysis import Analysis
from megmrian.study.setup import Setup
from megmrian.study.storage import load_study, save_study
from megmrian.study.study import Study

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")


@contextmanager
def room_for(size):
    """A limit on each file's size."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(size), usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def contents(folder):
    found = (path for path in folder.rglob("*"))
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in found}


@pytest.fixture(scope="module")
def signals():
    source = {"position_mm": [-40, 10, 60]}
    return megmrian.simulate({"device": "eeg19", "seconds": 2, "source": [source]})


@pytest.fixture(scope="module")
def tomogram(signals):
    return megmrian.make_tomogram(signals, band=(8, 12), grid=0.01, head_model="layered")


@pytest.fixture(scope="module")
def writers(signals, tomogram):
    recording, triggers = signals.recording, np.arange(700)
    study = Study((Analysis.of(Setup(recording, "eeg", head_model="layered")),))
    fit = megmrian.fit_dipoles(signals, window=(1, 1.005), head_model="layered")
    results = {"a_raw.fif": signals, "a_raw.fif.gz": signals, "folder": tomogram}
    results |= {"a.h5": megmrian.make_spectrum(signals), "r.tsv": megmrian.make_regions(tomogram)}
    results |= dict.fromkeys(("d.tsv", "d.json", "d.dip", "d.bdip"), fit)
    results |= dict.fromkeys(("f.tsv", "f.mat"), megmrian.make_function(signals, "amplitude"))
    return {name: lambda path, own=own: own.save(path, True) for name, own in results.items()} | {
        "a.megmrian": lambda path: save_study(path, study),
        "a-eve.fif": lambda path: write_triggers(path, triggers, recording),
    }


@pytest.mark.parametrize(
    "name",
    [
        "a.megmrian",
        "a.h5",
        "folder",
        "a_raw.fif",
        "a_raw.fif.gz",
        "a-eve.fif",
        "r.tsv",
        "f.tsv",
        "f.mat",
        "d.tsv",
        "d.json",
        "d.dip",
        "d.bdip",
    ],
)
def test_every_writer_keeps_the_old_file_and_works_again(name, writers, tmp_path):
    writers[name](path := tmp_path / name)
    before = contents(tmp_path)
    size = max(len(each or "") for each in before.values())
    steps = 25 if name in ("a.megmrian", "a.h5") else 3
    for limit in np.linspace(0, size - 20, steps):
        with pytest.raises(InputError, match="it cannot be written") as refusal, room_for(limit):
            writers[name](path)
        assert str(refusal.value).startswith(str(path)) and "partial" not in str(refusal.value)
        assert contents(tmp_path) == before
    gc.collect()
    writers[name](path)


def test_the_rest_of_a_large_file_does_not_pile_up_in_memory(tmp_path):
    large = np.broadcast_to(np.ones(1000), (50_000, 1000))
    tracemalloc.start()
    try:
        with (
            pytest.raises(InputError),
            room_for(1e6),
            archive.creating(tmp_path / "a", "a", 1) as file,
        ):
            archive.store_array(file, "large", large)
        assert tracemalloc.get_traced_memory()[1] < large.nbytes / 20
    finally:
        tracemalloc.stop()


def test_a_temporary_folder_without_room_is_named_and_a_study_needs_none(
    writers, tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    writers["a.megmrian"](path := tmp_path / "a.megmrian")
    assert load_study(path).analyses[0].recording.length == 800
    monkeypatch.setattr(storage, "MOST_BYTES_IN_MEMORY", 0)
    with pytest.raises(InputError, match=r"temporary folder .*gone is full or cannot.*TMPDIR"):
        storage.roomy_zeros((10,))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with (
        pytest.raises(InputError, match=r"temporary folder .* no room for the 4 MB.*TMPDIR"),
        room_for(99),
    ):
        storage.roomy_zeros((1000, 1000))


OLD = {"a": b"old", "key": b"old", "stale": b"old", "mine": b"the user's"}
NEW = {"a": b"new", "key": b"new", "sub": False, "sub/b": b"new", "mine": b"the user's"}


def fill(folder, held):
    for name, content in held.items():
        (folder / name).write_bytes(content) if content else (folder / name).mkdir()


def renew(folder):
    with writing_folder(folder, lambda: [folder / "stale"], last="key") as staged:
        fill(staged, {name: content for name, content in NEW.items() if name != "mine"})


MOVES = 9


@pytest.mark.parametrize("step", range(MOVES))
def test_a_failure_at_any_move_is_undone(step, tmp_path, monkeypatch):
    fill(tmp_path, OLD)
    move, done = files._move, []

    def failing(source, target):
        if len(done) == step:
            raise PermissionError(13, "")
        done.append(move(source, target))

    monkeypatch.setattr(files, "_move", failing)
    with pytest.raises(InputError, match="Permission denied"):
        renew(tmp_path)
    assert contents(tmp_path) == OLD


KILLED = """
import os, pathlib, signal, sys
from megmrian.io import files

move = files._move
for step, folder in enumerate(map(pathlib.Path, sys.argv[1:])):
    if not os.fork():
        left = iter(range(step + 1))
        files._move = lambda *paths: os.kill(os.getpid(), 9) if next(left) == step else move(*paths)
        with files.writing_folder(folder, lambda: [folder / "stale"], last="key") as staged:
            (staged / "sub").mkdir()
            for name in ("a", "key", "sub/b"):
                (staged / name).write_text("new")
    assert os.wait()[1] == 9
"""


def test_a_kill_at_any_move_mixes_nothing_and_is_mended(tmp_path):
    folders = [tmp_path / str(step) for step in range(MOVES)]
    for folder in folders:
        folder.mkdir()
        fill(folder, OLD)
    subprocess.run(
        [sys.executable, "-c", KILLED, *folders], check=True, cwd=Path(__file__).parents[2]
    )
    for step, folder in enumerate(folders):
        seen = {name: held for name, held in contents(folder).items() if name[0] != "."}
        assert not {b"old", b"new"} <= set(seen.values())
        assert "key" not in seen or seen in (OLD, NEW)
        files.clear_abandoned(folder)
        assert contents(folder) == (NEW if step else OLD)


def test_what_a_copied_folder_claims_touches_nothing_outside_it(tmp_path):
    (stage := tmp_path / "results/.partial-99999999-set/ready").mkdir(parents=True)
    (stage.parent / "leaving.json").write_text('["../mine"]')
    (tmp_path / "mine").touch()
    finish_interrupted(tmp_path / "results")
    assert (tmp_path / "mine").exists()


def test_a_failed_first_write_leaves_no_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), writing_folder(tmp_path / "a/b") as staged:
        write_table(staged / "a.tsv", {"a": [1]})
        raise KeyboardInterrupt
    assert not contents(tmp_path)


def test_a_tomogram_replaces_its_companions_and_nothing_of_the_users(
    tomogram, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    fill(tmp_path, {"regions.tsv": b"the user's", "notes.txt": b"mine"})
    tomogram.save(".")
    assert Path("regions.tsv").read_bytes() == b"the user's"
    fill(tmp_path, dict.fromkeys(("rhythms.tsv", "regions.tsv", "connectivity.tsv"), b"old"))
    patterns = replace(tomogram.tomogram.patterns, components=None)
    replace(tomogram, tomogram=replace(tomogram.tomogram, patterns=patterns, mri_name="new")).save(
        ".", True
    )
    assert {path.name for path in Path().glob("*.t*")} == {"notes.txt", "sources.tsv"}
    assert read_tomogram(".").mri_name == "new"
