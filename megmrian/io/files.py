"""What all readers and writers share: clear errors, and writes that are whole or absent."""

import hashlib
import json
import os
import platform
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from megmrian.model.errors import InputError
from megmrian.runtime.progress import Cancelled

PathLike = str | os.PathLike[str]
_PARTIAL = re.compile(r"\.partial-(?P<process>\d{1,9})(@(?P<machine>[0-9a-f]+))?-")
_MACHINE = hashlib.sha256(os.fsencode(platform.node())).hexdigest()[:6]
_ABANDONED_SECONDS = 24 * 3600
_LONGEST_EXCHANGE_SECONDS = 60
_NEW, _READY, _ARRIVING = "new", "ready", "arriving"
"""What a set of new files is called: while it is written, while the old ones leave, and after."""
_OLD, _LEAVING = "old", "leaving.json"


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


def _abandoned(folder: Path, seconds: float) -> Iterator[Path]:
    """What killed runs left. Of another machine's, only the age tells."""
    with suppress(OSError):
        for path in sorted(folder.glob(".partial-*")):
            if not (writer := _PARTIAL.match(path.name)):
                continue
            here, process = writer["machine"] in (None, _MACHINE), int(writer["process"])
            if here and process == os.getpid():
                continue
            with suppress(OSError):
                if time.time() - path.lstat().st_mtime > seconds or (here and _has_ended(process)):
                    yield path


def clear_abandoned(folder: Path) -> None:
    """Remove what killed runs left half written."""
    finish_interrupted(folder)
    for path in _abandoned(folder, _ABANDONED_SECONDS):
        with suppress(OSError):
            if path.is_symlink() or not path.is_dir():
                path.unlink()
            elif not _is_exchanging(path):
                shutil.rmtree(path)


def _to_disk(path: Path) -> None:
    """Or a power cut could leave a new name empty."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _unwritable(path: Path, error: Exception) -> InputError:
    # Some libraries raise an error of their own, with a traceback for its message.
    behind = (error, error.__cause__, error.__context__)
    number = next(filter(None, (getattr(each, "errno", None) for each in behind)), None)
    cause = os.strerror(number) if number else " ".join(str(error).split())[:160]
    return refuse(path, f"it cannot be written ({cause})")


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only once it is complete."""
    partial = partial_for(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        clear_abandoned(path.parent)
        try:
            yield partial
            _to_disk(partial)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except (OSError, RuntimeError) as error:
        raise _unwritable(path, error) from error


@contextmanager
def writing_folder(
    folder: Path, stale: Callable[[], Iterable[Path]] = tuple, last: str = ""
) -> Iterator[Path]:
    """An empty folder to write to. Its files go into `folder` together, or else none does.

    They replace their namesakes and the files in `folder` that `stale` lists at that moment; it
    may also refuse. Nothing else is touched, and `folder` itself stays, so it may be the working
    directory. Old and new files never stand side by side, and the one named `last` is there only
    with all the others. If the process is killed meanwhile, `finish_interrupted` does the rest.
    """
    stage = partial_for(folder / f"set-{uuid.uuid4().hex[:8]}")
    made = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        clear_abandoned(folder)
        (stage / _NEW).mkdir(parents=True)
        yield stage / _NEW
        arriving = sorted(_files_in(stage / _NEW), key=lambda name: name == last)
        for name in arriving:
            _to_disk(stage / _NEW / name)
        with _alone_in(folder):
            outdated = (str(path.relative_to(folder)) for path in stale())
            _exchange(folder, stage, arriving, [*reversed(arriving), *outdated])
    except FileError as error:
        if not error.path.is_relative_to(stage / _NEW):
            raise
        raise refuse(folder / error.path.relative_to(stage / _NEW), error.cause) from error
    except OSError as error:
        raise _unwritable(folder, error) from error
    finally:
        if not _is_exchanging(stage):  # Else it could not be undone, and holds the only copies.
            shutil.rmtree(stage, ignore_errors=True)
        _remove_empty(made)


def _remove_empty(folders: Iterable[Path]) -> None:
    for folder in sorted(folders, key=lambda each: -len(each.parts)):
        with suppress(OSError):
            folder.rmdir()


def _files_in(folder: Path) -> list[str]:
    paths = (Path(root, name) for root, _, names in os.walk(folder) for name in names)
    return sorted(str(path.relative_to(folder)) for path in paths)


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Two runs into one folder take turns, where the system can lock a folder."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _is_exchanging(stage: Path) -> bool:
    return os.path.lexists(stage / _READY) or os.path.lexists(stage / _ARRIVING)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _exchange(folder: Path, stage: Path, arriving: list[str], leaving: list[str]) -> None:
    """By renaming alone, so that each step can be undone."""
    leaving = [name for name in dict.fromkeys(leaving) if os.path.lexists(folder / name)]
    for name in leaving:
        if (folder / name).is_dir():
            raise refuse(folder / name, "this is a folder, where a file is to be written")
    (stage / _LEAVING).write_text(json.dumps(leaving))
    _to_disk(stage / _LEAVING)
    moves = [
        (stage / _NEW, stage / _READY),
        *((folder / name, stage / _OLD / name) for name in leaving),
        (stage / _READY, stage / _ARRIVING),
        *((stage / _ARRIVING / name, folder / name) for name in arriving),
        (stage / _ARRIVING, stage / _NEW),
    ]
    parents = {folder / each for name in arriving for each in Path(name).parents}
    begun, made = [], [each for each in parents if not os.path.lexists(each)]
    try:
        for source, target in moves:
            begun.append((source, target))
            _move(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if os.path.lexists(target) and not os.path.lexists(source):
                target.replace(source)
        _remove_empty(made)
        raise


def finish_interrupted(folder: Path) -> None:
    """Put the rest of a set of files in place, if its run was killed while it moved them."""
    for stage in _abandoned(folder, _LONGEST_EXCHANGE_SECONDS):
        if stage.is_symlink() or not _is_exchanging(stage):
            continue
        with suppress(OSError, ValueError, TypeError), _alone_in(folder):
            leaving = json.loads((stage / _LEAVING).read_bytes())
            if (stage / _READY).is_dir():
                for name in leaving:
                    _move_within(folder, folder / name, stage / _OLD / name)
                (stage / _READY).replace(stage / _ARRIVING)
            for name in sorted(
                _files_in(stage / _ARRIVING), key=lambda name: [name] == leaving[:1]
            ):
                _move_within(folder, stage / _ARRIVING / name, folder / name)
            shutil.rmtree(stage)


def _move_within(folder: Path, source: Path, target: Path) -> None:
    """The names come from the disk, so none may lead out of the folder."""
    if not all(each.parent.resolve().is_relative_to(folder.resolve()) for each in (source, target)):
        raise ValueError(source)
    if os.path.lexists(source) and not source.is_dir():
        _move(source, target)
