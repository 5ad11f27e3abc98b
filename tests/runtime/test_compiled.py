"""How kernels are compiled. Each test has a small module of its own, and an empty cache."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

KERNELS = """
from megmrian.runtime.compiled import inner, kernel, separate

@inner
def doubled(value):
    return 2 * value

@separate
def rare(value) -> float:
    return doubled(value) + 0.5

@kernel
def usual(value):
    return rare(value) if value > 9 else doubled(1.0)
"""
BEGINNING = """
from numba.core import event
from megmrian.runtime import compiling
from megmrian.runtime.progress import Cancelled
from toy import usual

def compiles(value):
    with event.install_recorder("numba:compile") as seen:
        result = usual(value)
    print(result, *(e.data["dispatcher"].__name__ for _, e in seen.buffer if e.is_start))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "toy.py").write_text(KERNELS)
    places = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(Path(__file__).parents[2])}
    return lambda code: subprocess.Popen(
        [sys.executable, "-c", BEGINNING + code],
        cwd=tmp_path,
        env=os.environ | places,
        stdout=subprocess.PIPE,
        text=True,
    )


def lines(process):
    return process.communicate()[0].splitlines()


def test_a_separate_function_compiles_when_it_is_reached_and_survives_a_break(start):
    code = """
compiles(1)
compiling.break_off()
try:
    usual(10)
except Cancelled:
    print(usual(1), *compiling.missing())
"""
    assert lines(start(code)) == ["2.0 usual", "2.0 rare"]
    assert lines(start("compiles(10); compiles(11)")) == ["20.5 rare", "22.5"]


def test_two_processes_share_the_compiling(start):
    processes = [start("compiles(10)") for _ in range(2)]
    words = [word for process in processes for word in lines(process)[0].split()]
    assert sorted(words) == ["20.5", "20.5", "rare", "usual"]


def test_a_damaged_cache_is_rebuilt(start):
    """In one process, whose kernel forgets what it has compiled before each try."""
    code = """
import pathlib, resource, toy
from megmrian.runtime.compiled import kernel

def anew(*values):
    global usual
    usual = kernel(toy.usual.py_func)
    for value in values:
        compiles(value)

def damage(ending, change):
    for path in pathlib.Path().rglob(f"*usual*{ending}"):
        path.write_bytes(change(path.read_bytes()))

def flipped(content):
    return content[:2000] + bytes([content[2000] ^ 1]) + content[2001:]

anew(1)
for ending, change in [
    (".nbi", lambda content: b""),
    (".nbi", lambda content: content[:-40]),
    (".nbc", lambda content: content[: len(content) // 2]),
    (".nbc", flipped),
]:
    damage(ending, change)
    anew(1)
    anew(1)
# The new index fits on the disk and its code does not, so it names the code for whole numbers.
damage(".nbi", lambda content: b"")
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, -1))
anew(1.5)
anew(1.5)
"""
    pytest.importorskip("resource")
    assert lines(start(code)) == ["2.0 usual", *["2.0 usual", "2.0"] * 4, "2.0 usual", "2.0 usual"]
