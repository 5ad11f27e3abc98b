"""The temporary folder, and room in it for arrays as large as a recording."""

import errno
import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from megmrian.runtime.errors import InputError

MOST_BYTES_IN_MEMORY = 1 << 29
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def roomy_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """In memory if small, else in a nameless temporary file that goes with the array."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size <= MOST_BYTES_IN_MEMORY:
        return np.zeros(shape, dtype)
    with _in_temporary_folder(size), tempfile.TemporaryFile() as file:
        _reserve(file.fileno(), size)
        return np.asarray(np.memmap(file, dtype, shape=shape))


def _reserve(descriptor: int, size: int) -> None:
    """A mapped file that meets a full disk later would kill the process."""
    if hasattr(os, "posix_fallocate"):
        try:
            os.posix_fallocate(descriptor, 0, size)
            return
        except OSError as error:
            if error.errno in _FULL:
                raise
    if shutil.disk_usage(tempfile.gettempdir()).free < size:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A folder for a moment. If it has no room or cannot be made, the error says so."""
    with _in_temporary_folder():
        made = tempfile.TemporaryDirectory(prefix="megmrian-", ignore_cleanup_errors=True)
    with made as folder:
        try:
            yield Path(folder)
        except OSError as error:
            if error.errno not in _FULL:
                raise
            raise InputError(_complaint(error)) from error


@contextmanager
def _in_temporary_folder(size: int = 0) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise MemoryError from error
        raise InputError(_complaint(error, size)) from error


def _complaint(error: OSError, size: int = 0) -> str:
    variable = "TEMP" if os.name == "nt" else "TMPDIR"
    # Python settles on a folder only if it could write there.
    folder = tempfile.tempdir or os.environ.get(variable, "")
    if error.errno in _FULL:
        fault = f"has no room for the {size / 1e6:.0f} MB that this needs" if size else "is full"
    else:
        fault = "is full or cannot be written to"
    return (
        f"The temporary folder {folder}".rstrip() + f" {fault}; make room there, or set the "
        f"environment variable {variable} to another folder and start again."
    )
