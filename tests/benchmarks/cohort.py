"""Findings in a real and in simulated cohorts: python -m tests.benchmarks.cohort [COHORTS]"""

import contextlib
import io
import json
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from megmrian import run_batch
from megmrian.cli.main import main
from megmrian.cohort.statistics import compare
from megmrian.model.regions import LOBES
from tests.benchmarks.common import show
from tests.cohort.simulated import PLANTED, SOURCES, write_cohort
from tests.cohort.test_statistics import powers
from tests.data import real
from tests.peers import mm

TABLES, COHORTS, SUBJECTS = 400, 6, 8


def on_tables():
    random = np.random.default_rng(0)
    for name, paired, counts, spread in (
        ("10 pairs", True, (10, 10), 1),
        ("6 and 6 subjects", False, (6, 6), 1),
        ("6 and 6, one with twice the spread", False, (6, 6), 2),
        ("4 and 10, the 4 with twice that", False, (4, 10), 2),
    ):
        false = 0
        for _ in range(TABLES):
            if spread == 1:
                a, b = (powers(random, count, 84) for count in counts)
            else:
                a, b = (random.lognormal(0, 1, (count, 84)) for count in counts)
            false += compare(a**spread, b, paired).p.min() <= 0.05
        show(f"Null tables, {name}", f"{100 * false / TABLES:.1f} % have a finding")


def contrast(folder, *flags):
    words = [
        "batch",
        folder / "bids",
        "--out",
        folder / "out",
        "--band",
        8,
        13,
        "--grid",
        3,
        *flags,
    ]
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        assert main([*map(str, words), "--json"]) == 0
    return json.loads(out.getvalue())["contrast"]


def on_recordings(cohorts):
    """The task `long` has no effect either, but lasts three times as long."""
    gains, seconds = (
        {"on": 3, "off": 1, "same": 1, "long": 1},
        dict.fromkeys(("on", "off", "same"), 20),
    )
    found = {task: [] for task in ("on", "same", "long")}
    for seed in range(cohorts):
        with tempfile.TemporaryDirectory() as name:
            write_cohort(Path(name) / "bids", SUBJECTS, gains, seconds | {"long": 60}, seed, 4)
            for task, own in found.items():
                own.append(contrast(Path(name), "--contrast", f"task={task}", "task=off"))
    for task in ("same", "long"):
        counts = [sum(bool(each[kind]) for each in found[task]) for kind in ("findings", "peaks")]
        show(f"No effect ({task})", "{} tables and {} maps have a finding".format(*counts))
    rows = [row for each in found["on"] for row in each["findings"]]
    right = [row["ratio"] for row in rows if row["region"] == PLANTED]
    show("Threefold power", f"found in its region in {len(right)} of {cohorts} cohorts")
    show("  Median ratio", f"{np.median(right):.2f}")
    show("  Findings elsewhere", str([row["region"] for row in rows if row["region"] != PLANTED]))
    peaks = [np.array(each["peaks"][0]["mni_mm"]) / 1000 for each in found["on"] if each["peaks"]]
    errors = mm(peaks, SOURCES[PLANTED])
    show(
        "  The map's peak",
        f"in {len(peaks)}; {np.median(errors):.1f} mm off, at most {errors.max():.1f}",
    )


def on_people():
    """Rest over arithmetic, with no flags but the method."""
    files = [f"eeg-cohort/Subject{number}" for number in range(26, 36)] + ["eeg-rest19/Subject00"]
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name, "people")).mkdir()
        for file, (part, task) in product(files, enumerate(("rest", "arithmetic"), 1)):
            (folder / f"sub-{file[-2:]}_task-{task}_eeg.edf").symlink_to(real(f"{file}_{part}.edf"))
        for method in ("joint", "eloreta"):
            sides = "task=rest", "task=arithmetic"
            for row in run_batch(
                folder, Path(name, method), contrast=sides, method=method
            ).contrast:
                if row["region"] in LOBES[4:] and row["band"] in ("theta", "alpha"):
                    what = f"{method}, {row['region_in_words']}, {row['band']}"
                    show(what, "ratio {ratio:.2f}, t {t:.1f}, p {p:.3f}".format(**row))


if __name__ == "__main__":
    on_people()
    on_tables()
    on_recordings(int(sys.argv[1]) if sys.argv[1:] else COHORTS)
