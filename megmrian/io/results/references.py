"""A study's references to its data files, which notice a file that is gone or has changed."""

import hashlib
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import chain, count, takewhile
from pathlib import Path
from typing import Any

from megmrian.io.anatomy.dicom import dicom_files
from megmrian.io.recordings.formats import FORMATS, format_of
from megmrian.model.errors import InputError

_PIECE, _MOST_PIECES = 1 << 20, 128
_COMPANIONS = {".hdr": ".img", ".img": ".hdr"} | {
    ending: each.samples_in for each in FORMATS if each.samples_in for ending in each.endings
}
_OF_A_CTF_DATASET = ("BadChannels", "bad.segments", "ClassFile.cls", "MarkerFile.mrk")
_FIRST_OF_BIDS_PARTS = re.compile(r"(?<=_split-)0*1(?=_)")


class LostFileError(InputError):
    """`stored` is the path as a study's file has it."""

    def __init__(self, stored: str, path: Path, changed: bool) -> None:
        cause = "has changed since it was read" if changed else "is missing"
        super().__init__(f"{path}: this file {cause}; locate the original, or open it anew.")
        self.stored, self.path, self.changed = stored, path, changed

    def __reduce__(self) -> Any:
        return type(self), (self.stored, self.path, self.changed)


@lru_cache(maxsize=4096)
def _digest(file: Path, size: int, *_state: int) -> bytes:
    """Of all of a file up to 128 MB, and of that much from all over a larger one."""
    digest, pieces = hashlib.sha256(str(size).encode()), min(-(-size // _PIECE), _MOST_PIECES)
    with file.open("rb") as data:
        for place in range(pieces):
            data.seek(max(size - _PIECE, 0) * place // max(pieces - 1, 1))
            digest.update(data.read(_PIECE))
    return digest.digest()


def state_of(file: Path) -> tuple[int, ...]:
    """Quick to get, and another whenever the file has been written or replaced."""
    state = file.stat()
    return state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino


def _main_files(path: Path) -> list[Path]:
    if path.is_dir():
        inside = [file for file in sorted(path.iterdir()) if file.is_file() and file.name[0] != "."]
        ctf = [file for file in inside if file.suffix.endswith(("meg4", "res4", ".hc"))]
        return ctf or sorted(dicom_files(path)) or inside
    other = path.with_suffix(_COMPANIONS.get(path.suffix, path.suffix))
    return [path, other] if other != path and other.exists() else [path]


def _later_parts(path: Path) -> list[Path]:
    """Of a split FIF file."""
    if path.suffix.lower() != ".fif":
        return []
    if first := _FIRST_OF_BIDS_PARTS.search(path.name):
        names = (_FIRST_OF_BIDS_PARTS.sub(f"{n:0{len(first[0])}}", path.name) for n in count(2))
    else:
        names = (f"{path.stem}-{n}{path.suffix}" for n in count(1))
    return list(takewhile(os.path.isfile, map(path.with_name, names)))


def _further_files(path: Path, main: list[Path]) -> list[Path]:
    """All else that a reader takes in: samples, markers, sensors and bad channels."""
    if path.is_dir():
        found = [path / name for name in _OF_A_CTF_DATASET]
    else:
        kind = format_of(path)
        endings = (spelled for ending in kind.companions for spelled in (ending, ending.upper()))
        beside = ((path.with_suffix(each), path.with_name(path.name + each)) for each in endings)
        found = [*kind.named_files(path), *chain.from_iterable(beside), *_later_parts(path)]
    # A file system that ignores case finds one file under several names.
    states = {state_of(file): file for file in found if os.path.isfile(file)}  # noqa: PTH113
    known = set(map(state_of, main))
    return [file for state, file in states.items() if state not in known]


def files_of(path: Path) -> list[Path]:
    """Those that its fingerprint is taken from."""
    main = _main_files(path)
    return main + _further_files(path, main)


def _digest_of_all(files: list[Path]) -> str:
    digests = b"".join(_digest(file.absolute(), *state_of(file)) for file in files)
    return hashlib.sha256(digests).hexdigest()


def fingerprint(path: Path) -> str:
    """It has two halves, of which studies before version 3 hold only the first."""
    main = _main_files(path)
    return _digest_of_all(main) + _digest_of_all(_further_files(path, main))


def is_unchanged(path: Path, then: str) -> bool:
    """Whether it is there, and has the fingerprint that it had."""
    with suppress(OSError, InputError):
        return bool(then) and fingerprint(path).startswith(then)
    return False


def check_unchanged(path: Path, then: str) -> None:
    """Before a file is read a second time. Without a fingerprint there is nothing to check."""
    if then and not is_unchanged(path, then):
        raise LostFileError(str(path), path, os.path.exists(path))  # noqa: PTH110


def refer(path: Path, folder: Path, as_read: str = "") -> dict[str, Any]:
    """`as_read` is its fingerprint from when it was read. Without one, it is taken now."""
    where = path.absolute()
    with suppress(ValueError):  # Windows has no path from one drive to another.
        where = Path(os.path.relpath(path.resolve(), folder.resolve()))
    known = as_read or (fingerprint(path) if path.exists() else "")
    return {"path": where.as_posix(), "fingerprint": known}


def resolve(
    reference: Mapping[str, Any], folder: Path, located: Mapping[str, Path]
) -> tuple[Path, bool]:
    """The file, and whether it is unchanged. One that the user has located may have changed."""
    stored, then = reference["path"], reference["fingerprint"]
    if stored in located:
        return located[stored], is_unchanged(located[stored], then)
    path = Path(os.path.normpath(folder.resolve() / stored))
    places = (folder, *(each.parent for each in located.values()))
    for candidate in (path, *(place / path.name for place in places)):
        if is_unchanged(candidate, then):
            return candidate, True
    raise LostFileError(stored, path, os.path.exists(path))  # noqa: PTH110
