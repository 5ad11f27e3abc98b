"""A study's references to its data files, which notice a file that is gone or has changed."""

import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from megmrian.model.errors import InputError

_SAMPLED, _PLACES = 1 << 16, 16
_COMPANIONS = {".set": ".fdt", ".vhdr": ".eeg", ".hdr": ".img", ".img": ".hdr"}


class LostFileError(InputError):
    def __init__(self, stored: str, path: Path, changed: bool) -> None:
        cause = "has changed since the study was saved" if changed else "is missing"
        super().__init__(f"{path}: this file of the study {cause}; locate it in the window.")
        self.stored, self.path, self.changed = stored, path, changed


def fingerprint(path: Path) -> str:
    """Of the sizes and of pieces from all over the data, since recordings are too large to hash."""
    digest, files = hashlib.sha256(), [path]
    if path.is_dir():
        inside = [file for file in sorted(path.iterdir()) if file.is_file() and file.name[0] != "."]
        files = [
            file for file in inside if file.suffix.endswith(("meg4", "res4", ".hc"))
        ] or inside[::20]
    elif (
        other := path.with_suffix(_COMPANIONS.get(path.suffix, path.suffix))
    ) != path and other.exists():
        files.append(other)
    for file in files:
        size = file.stat().st_size
        digest.update(str(size).encode())
        with file.open("rb") as data:
            for place in range(_PLACES + 1):
                data.seek(max(size - _SAMPLED, 0) * place // _PLACES)
                digest.update(data.read(_SAMPLED))
    return digest.hexdigest()


def refer(path: Path, folder: Path) -> dict[str, Any]:
    where = path.absolute()
    with suppress(ValueError):  # Windows has no path from one drive to another.
        where = Path(os.path.relpath(path.resolve(), folder.resolve()))
    return {"path": where.as_posix(), "fingerprint": fingerprint(path) if path.exists() else ""}


def resolve(
    reference: Mapping[str, Any], folder: Path, located: Mapping[str, Path]
) -> tuple[Path, bool]:
    """The file, and whether it is unchanged. One that the user has located may have changed."""
    stored = reference["path"]
    if stored in located:
        return located[stored], fingerprint(located[stored]) == reference["fingerprint"]
    path = Path(os.path.normpath(folder.resolve() / stored))
    for candidate in (
        path,
        *(place / path.name for place in (folder, *(p.parent for p in located.values()))),
    ):
        if candidate.exists() and fingerprint(candidate) == reference["fingerprint"]:
            return candidate, True
    raise LostFileError(stored, path, path.exists())
