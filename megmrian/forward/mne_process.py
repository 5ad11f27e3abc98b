"""MNE's solver in a process of its own, which can be stopped and frees its gigabytes."""

import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from megmrian.forward import mne_script
from megmrian.io.anatomy.bem import write_bem
from megmrian.io.files import FileError
from megmrian.model.arrays import Array
from megmrian.model.bem import BemSurfaces
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress
from megmrian.runtime.storage import temporary_folder

_STEP_NAME = "Solving the head model"
_SECONDS_FOR_A_PAIR = 2e-6
"""Of vertices, roughly. MNE tells no progress, so this paces it."""
_FEW_VERTICES = 700
"""So few are solved in about the time that a process takes to start."""


def solve(bem: BemSurfaces, progress: Progress, apart: bool = False) -> Array:
    """With `apart`, even a small one gets a process."""
    progress(_STEP_NAME, 0.0)
    vertices = sum(len(surface.vertices) for surface in bem.surfaces)
    try:
        with temporary_folder() as folder:
            surfaces = folder / "head-bem.fif"
            write_bem(surfaces, bem)
            if vertices <= _FEW_VERTICES and not apart:
                solution = mne_script.solve(str(surfaces))
            else:
                solution = _in_a_process(surfaces, _SECONDS_FOR_A_PAIR * vertices**2, progress)
    except OSError as error:
        raise _no_room(error.strerror or str(error), vertices) from error
    except FileError as error:  # Only the surfaces are written, and the user never named them.
        raise _no_room(error.cause, vertices) from error
    except (RuntimeError, np.linalg.LinAlgError) as error:
        raise _failure(str(error)) from error
    if not np.isfinite(solution).all():
        raise _failure("its solution holds NaN")
    progress(_STEP_NAME, 1.0)
    return solution


def _in_a_process(surfaces: Path, seconds: float, progress: Progress) -> Array:
    out, log = surfaces.with_name("solution.npy"), surfaces.with_name("log")
    with (
        log.open("wb") as printed,
        subprocess.Popen(
            [sys.executable, "-P", mne_script.__file__, str(surfaces), str(out)],
            # With numba, MNE solves no faster, and first compiles for as long again.
            env=os.environ | {"MNE_USE_NUMBA": "false"},
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=printed,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as process,
    ):
        try:
            start = time.monotonic()
            while process.poll() is None:
                progress(_STEP_NAME, math.tanh((time.monotonic() - start) / (1 + seconds)))
                time.sleep(0.05)
        finally:
            process.kill()
    if process.returncode:
        said = log.read_text(errors="replace").strip().rpartition("\n")[2]
        raise _failure(said or "it stopped, perhaps for lack of memory")
    return np.load(out)


def _no_room(cause: str, vertices: int) -> InputError:
    return InputError(
        f"The head model cannot be solved ({cause.rstrip('.')}); it needs "
        f"{math.ceil(4e-6 * vertices**2)} MB of room in the temporary folder, which TMPDIR names."
    )


def _failure(cause: str) -> InputError:
    return InputError(
        f"MNE failed on this BEM ({cause[:160]}); make the surfaces again, or give coarser ones."
    )
