"""A file for HDF5 to write to, in which no write ever fails.

HDF5 cannot close a file after a failed write: it leaves half-freed objects behind, which crash the
process then or later. So the failure is kept from it, and raised once it has let go of the file.
"""

import io
import os
from pathlib import Path


class PatientFile(io.RawIOBase):
    """From its first failure on it holds what is written in memory, so stop at `check`."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("w+b", buffering=0)
        self._place = self._size = 0
        self._failure: BaseException | None = None
        self._held: list[tuple[int, bytes]] = []

    def check(self) -> None:
        """Raise the failure, if there was one."""
        if self._failure is not None:
            raise self._failure

    def tell(self) -> int:
        return self._place

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._place, os.SEEK_END: self._size}
        self._place = origins[whence] + offset
        return self._place

    def write(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = memoryview(buffer).cast("B")
        if self._failure is None:
            try:
                self._file.seek(self._place)
                done = 0
                while done < len(data):  # A disk that is nearly full takes a part.
                    done += self._file.write(data[done:])
            except (OSError, KeyboardInterrupt) as error:
                self._fail(error)
        if self._failure is not None:
            self._held.append((self._place, bytes(data)))
        self._place += len(data)
        self._size = max(self._size, self._place)
        return len(data)

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        """HDF5 reads back what has left its cache, and must find what it wrote."""
        room, start = memoryview(buffer).cast("B"), self._place
        room[:] = bytes(len(room))
        try:
            self._file.seek(start)
            self._file.readinto(room)
        except (OSError, KeyboardInterrupt) as error:
            self._fail(error)
        self._place += len(room)
        for place, data in self._held:
            first, stop = max(place, start), min(place + len(data), self._place)
            if first < stop:
                room[first - start : stop - start] = data[first - place : stop - place]
        return len(room)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._place if size is None else size
        try:
            self._file.truncate(self._size)
        except OSError as error:
            self._fail(error)
        return self._size

    def close(self) -> None:
        super().close()
        self._held.clear()
        if hasattr(self, "_file"):  # It is closed even if it could not be opened.
            self._file.close()

    def _fail(self, error: BaseException) -> None:
        # Its traceback would keep a view of HDF5's buffer, which is soon freed.
        self._failure = self._failure or error.with_traceback(None)
