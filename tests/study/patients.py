"""Small EDF files of made-up patients."""

import zlib

import numpy as np

from tests.io.recordings.writers import TEN_TWENTY, write_edf

RATE = 100
ANNA, BORIS = "A17 F 03-MAR-1980 Example_Anna", "B02 M 09-JUN-1975 Example_Boris"


def write_patient(path, patient="X X X X", seconds=4):
    """Each name gets other samples. `patient` is the header's field, as EDF+ spells it."""
    chance = np.random.default_rng(zlib.crc32(f"{patient}{path.name}".encode()))
    times = np.arange(seconds * RATE) / RATE
    waves = np.outer(chance.normal(size=len(TEN_TWENTY)), 20 * np.sin(2 * np.pi * 10 * times))
    values = waves + 8 * chance.standard_normal(waves.shape)
    write_edf(path, dict(zip(TEN_TWENTY, values, strict=True)), seconds=seconds)
    content = path.read_bytes()
    field = patient if isinstance(patient, bytes) else patient.encode()
    path.write_bytes(content[:8] + field.ljust(80) + content[88:])
    return path
