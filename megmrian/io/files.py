"""What all readers and writers share: clear errors, and writes that are whole or absent."""

import hashlib
import os
import platform
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from megmrian.model.errors import InputError
from megmrian.runtime.progress import Cancelled

PathLike = str | os.PathLike[str]
_PARTIAL = re.compile(r"\.partial-(?P<process>\d{1,9})(@(?P<machine>[0-9a-f]+))?-")
_MACHINE = hashlib.sha256(os.fsencode(platform.node())).hexdigest()[:6]
_ABANDONED_SECONDS = 24 * 3600


class FileError(InputError):
    """What is wrong with a file. The `cause` is a clause that does not name it."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{path}: {cause}.")
        self.path, self.cause = path, cause

    def __reduce__(self) -> tuple[type["FileError"], tuple[Path, str]]:
        return FileError, (self.path, self.cause)


def refuse(path: Path, cause: str) -> InputError:
    return FileError(path, cause)


def cut_off(path: Path, detail: str) -> InputError:
    return refuse(path, f"the file is cut off ({detail}), so copy it again from its source")


@contextmanager
def reading(path: Path, what: str) -> Iterator[None]:
    """Check that `path` holds something, and turn a reader's failure into one sentence."""
    try:
        if not path.exists():
            raise refuse(path, "there is no such file")
        if path.is_dir() and not any(path.iterdir()):
            raise refuse(path, "the folder is empty")
        if path.is_file() and path.stat().st_size == 0:
            raise refuse(path, "the file is empty")
        yield
    except (InputError, Cancelled):
        raise
    except MemoryError as error:
        raise refuse(path, "there is not enough memory for what it claims to hold") from error
    except PermissionError as error:
        raise refuse(path, "there is no permission to read it") from error
    except EOFError as error:
        raise cut_off(path, "its compressed data end early") from error
    except Exception as error:  # Third-party readers raise anything at all on damaged files.
        detail = " ".join(str(error).split()).split(". ")[0].rstrip(".")[:160]
        raise refuse(
            path,
            f"it cannot be read as {what} and may be damaged or cut off "
            f"({detail or type(error).__name__})",
        ) from error


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse a destination before the work is done, not after."""
    if path.exists() and not overwrite:
        raise refuse(path, "the file exists already; choose another name, or ask to overwrite it")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise refuse(folder, "this is a file, where a folder is needed")
    if not os.access(folder, os.W_OK):
        raise refuse(folder, "there is no permission to write in this folder")


def check_no_input(path: Path, inputs: Iterable[Path]) -> None:
    for source in inputs:
        if path.exists() and source.exists() and path.is_file() and path.samefile(source):
            raise refuse(path, "this is an input, which is never written over; choose another name")


def partial_for(path: Path) -> Path:
    """A name that tells who writes. It keeps the ending, by which MNE and nibabel go."""
    name = path.name
    if len(os.fsencode(name)) > 200:  # Names end at 255 bytes.
        name = hashlib.sha256(os.fsencode(name)).hexdigest()[:16] + name[-20:]
    return path.with_name(f".partial-{os.getpid()}@{_MACHINE}-{name}")


def _has_ended(process: int) -> bool:
    import psutil

    try:
        return bool(psutil.Process(process).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def clear_abandoned(folder: Path) -> None:
    """Remove what killed runs left half written. Of another machine's, only the age tells."""
    with suppress(OSError):
        for path in folder.glob(".partial-*"):
            if not (writer := _PARTIAL.match(path.name)):
                continue
            here, process = writer["machine"] in (None, _MACHINE), int(writer["process"])
            if here and process == os.getpid():
                continue
            with suppress(OSError):
                old = time.time() - path.lstat().st_mtime > _ABANDONED_SECONDS
                if old or (here and _has_ended(process)):
                    path.unlink()


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only once it is complete."""
    partial = partial_for(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        clear_abandoned(path.parent)
        try:
            yield partial
            with partial.open("r+b") as file:  # Or a power cut could leave the new name empty.
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except (OSError, RuntimeError) as error:  # HDF5 reports a full disk as either.
        number = getattr(error, "errno", None)
        cause = os.strerror(number) if number else " ".join(str(error).split())[:160]
        raise refuse(path, f"it cannot be written ({cause})") from error
