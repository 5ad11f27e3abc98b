"""A real dask cluster on this machine, whose workers die, differ or see other folders."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import distributed
import pytest

from tests.cohort.running import batch

ROOT = Path(__file__).parents[2]


@pytest.fixture
def cluster():
    """A client that watches, with `hire` to start a worker."""
    nowhere = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    workers = []

    def hire(name, cwd=ROOT, source=ROOT):
        start = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        start += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        variables = os.environ | {"PYTHONPATH": str(source)}
        workers.append(subprocess.Popen([*start, "--name", name], cwd=cwd, env=variables))
        return workers[-1]

    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", **nowhere) as local,
        distributed.Client(local) as watcher,
    ):
        watcher.hire, watcher.flags = hire, ("--scheduler", local.scheduler_address)
        try:
            yield watcher
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def one_of(bids):
    return bids / "sub-01/eeg/sub-01_task-rest_run-1_eeg.edf"


def cause_of_failure(status, summary):
    assert (status, summary["computed"]) == (1, 0)
    (cause,) = summary["failed"].values()
    assert cause in summary["warnings"] and "run-1_eeg.edf" in cause
    return cause


def test_a_cluster_that_loses_a_worker_gives_the_local_results(bids, tmp_path, cluster, capsys):
    doomed, _ = map(cluster.hire, "ab")
    batch(capsys, bids, "--out", tmp_path / "here")
    cluster.wait_for_workers(2, timeout=60)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(batch, capsys, bids, "--out", tmp_path / "there", *cluster.flags)
        while not (running.done() or list((tmp_path / "there").glob("*/eeg/sub*_regions.json"))):
            time.sleep(0.02)
        assert any(cluster.processing(["a"]).values())
        doomed.kill()
        status, summary = running.result(180)
    assert (status, summary["computed"]) == (0, 6)
    for path in (tmp_path / "here").rglob("*.tsv"):
        twin = tmp_path / "there" / path.relative_to(tmp_path / "here")
        assert path.read_bytes() == twin.read_bytes()


def test_a_cluster_that_loses_its_last_worker_is_not_awaited_for_ever(
    bids, tmp_path, cluster, capsys
):
    worker = cluster.hire("a")
    cluster.wait_for_workers(1, timeout=60)
    with ThreadPoolExecutor(1) as pool:
        flags = ("--out", tmp_path, "--wait", 0.5, *cluster.flags)
        running = pool.submit(batch, capsys, one_of(bids), *flags)
        while not (running.done() or any(cluster.processing().values())):
            time.sleep(0.02)
        worker.kill()
        assert "had no worker for 0.5 s" in cause_of_failure(*running.result(60))
    assert not list(tmp_path.glob(".*"))


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /proc")
def test_a_worker_that_cannot_see_the_output_folder_fails(
    bids, tmp_path, cluster, capsys, monkeypatch
):
    (own := tmp_path / "its own disk").mkdir()
    cluster.hire("a", cwd=own)
    monkeypatch.chdir(tmp_path)
    out = "/proc/self/cwd/out"  # One path, which each process finds elsewhere
    cause = cause_of_failure(*batch(capsys, one_of(bids), "--out", out, *cluster.flags))
    assert "--out must be a shared folder" in cause and not list(own.iterdir())


@pytest.mark.parametrize(
    ("file", "ending", "cause"),
    [
        ("version.py", '__version__ = "0.0.1"', "has MEGMRIAn version 0.0.1"),
        ("cohort/derivatives.py", "import a_missing_library", "a_missing_library"),
        ("cohort/derivatives.py", 'def process(*_): return ""', "holds no result for it"),
    ],
    ids=["another version", "an exception", "an empty success"],
)
def test_a_worker_with_another_program_fails(file, ending, cause, bids, tmp_path, cluster, capsys):
    shutil.copytree(ROOT / "megmrian", tmp_path / "megmrian")
    with (tmp_path / "megmrian" / file).open("a") as source:
        source.write(f"\n{ending}\n")
    cluster.hire("a", cwd=tmp_path, source=tmp_path)
    flags = ("--out", tmp_path / "out", *cluster.flags)
    assert cause in cause_of_failure(*batch(capsys, one_of(bids), *flags))
