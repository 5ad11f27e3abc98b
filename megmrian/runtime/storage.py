"""Room for arrays as large as a recording."""

import errno
import math
import os
import tempfile
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

MOST_BYTES_IN_MEMORY = 1 << 29


def roomy_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """In memory if small, else in a nameless temporary file that goes with the array."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size <= MOST_BYTES_IN_MEMORY:
        return np.zeros(shape, dtype)
    with tempfile.TemporaryFile() as file:
        _reserve(file.fileno(), size)
        return np.asarray(np.memmap(file, dtype, shape=shape))


def _reserve(descriptor: int, size: int) -> None:
    """A mapped file that meets a full disk later would kill the process."""
    if hasattr(os, "posix_fallocate"):
        try:
            os.posix_fallocate(descriptor, 0, size)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise MemoryError(f"No room for {size} bytes in the temporary folder") from error
