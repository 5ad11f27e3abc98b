"""Compiling takes seconds, so processes share the work, and a program that ends can break off."""

import gc
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic, sleep
from typing import Any

from filelock import FileLock, Timeout
from numba.core import event

from megmrian.runtime.kernel_cache import is_whole
from megmrian.runtime.progress import Cancelled

_LONGEST_WAIT = 30.0
"""For another process, which may have been suspended."""
_dispatchers: list[Any] = []
_ending = threading.Event()
elsewhere = threading.Event()
"""Set while another process compiles the fits for this one, which should then not try them out."""


def supervise(dispatcher: Any) -> None:
    compile = dispatcher.compile

    def in_turn(signature: Any) -> Any:
        with _turn(dispatcher), _no_collections():
            return compile(signature)

    dispatcher.compile = in_turn
    _dispatchers.append(dispatcher)


def missing() -> list[str]:
    """Of the kernels that have been imported: those that the cache could hold, and does not."""
    folders = ((each.__name__, each.stats.cache_path) for each in _dispatchers)
    return [
        name
        for name, at in folders
        if at and not any(map(is_whole, Path(at).glob(f"*.{name}-*.nbi")))
    ]


@contextmanager
def _turn(dispatcher: Any) -> Iterator[None]:
    """Waits while another process compiles this kernel, whose result is then in the cache."""
    with ExitStack() as stack:
        folder, until = dispatcher.stats.cache_path, monotonic() + _LONGEST_WAIT
        while folder and monotonic() < until and not _ending.is_set():
            with suppress(OSError, NotImplementedError):  # Some file systems have no locks.
                try:
                    stack.enter_context(FileLock(Path(folder, f"{dispatcher.__name__}.lock"), 0))
                except Timeout:
                    sleep(0.02)
                    continue
            break
        yield


@contextmanager
def _no_collections() -> Iterator[None]:
    """The compiler makes millions of objects, which the collector would go through many times."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class _Brake(event.Listener):
    def on_start(self, _: Any) -> None:
        if _ending.is_set():
            raise Cancelled

    def on_end(self, _: Any) -> None:
        pass


def break_off() -> None:
    """From now on compiling raises `Cancelled`, on every thread and within about a second."""
    _ending.set()


event.register("numba:run_pass", _Brake())
