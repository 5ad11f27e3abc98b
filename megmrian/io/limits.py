"""Limits on size, checked before memory is taken. docs/files.md states them."""

from pathlib import Path

import h5py

from megmrian.io.files import cut_off, refuse

MOST_CHANNELS = 10_000
MOST_SAMPLES = 1 << 31
MOST_VOXELS = 640**3
MOST_VALUES_AT_ONCE = 1 << 29
"""For formats that cannot be read piece by piece."""
MOST_NESTING = 20
BEST_COMPRESSION = 1032
"""Deflate can do no better, so a larger claim is false."""


def check_recording(path: Path | str, channels: int, samples: int) -> None:
    for count, most, what in (
        (channels, MOST_CHANNELS, "channels"),
        (samples, MOST_SAMPLES, "samples"),
    ):
        if not 0 < count <= most:
            raise refuse(Path(path), f"it has {count} {what}, but from 1 to {most} can be read")


def check_values(path: Path, count: float) -> None:
    if count > MOST_VALUES_AT_ONCE:
        raise refuse(
            path,
            f"it holds {count:.3g} values; this format may hold {MOST_VALUES_AT_ONCE:.3g}",
        )


def check_hdf5(path: Path, file: h5py.File, compressed: bool = False) -> int:
    """Refuse links out of the file, deep nesting and false sizes. Returns its count of values."""
    values, room = 0, path.stat().st_size * (BEST_COMPRESSION if compressed else 1)
    groups = [(file, 0)]
    while groups:
        group, depth = groups.pop()
        if depth > MOST_NESTING:
            raise refuse(path, f"it is nested more than {MOST_NESTING} deep")
        for name in group:
            hard = isinstance(group.get(name, getlink=True), h5py.HardLink)
            item = group[name] if hard else None
            if isinstance(item, h5py.Group):
                groups.append((item, depth + 1))
            elif item is None or item.external or item.is_virtual:
                raise refuse(path, f"its entry '{name}' points elsewhere")
            else:
                values, room = values + (item.size or 0), room - item.nbytes
            if (room := room - 1) < 0:
                raise cut_off(path, "its arrays claim more than it holds")
    return values
