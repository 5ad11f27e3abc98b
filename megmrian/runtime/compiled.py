"""The decorators for numba code, which all lives in files whose names end in `kernels.py`.

Compiled code allocates nothing: a plain function makes the arrays that its kernel fills. numba
then need not count references, which is slow to compile and makes threads wait for each other.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from megmrian.runtime import compiling, kernel_cache, linking
from megmrian.runtime.folders import cache_folder, is_writable

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    # All of fast-math but the promise that no infinity or NaN occurs.
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


@cache
def _cache_folder() -> Path | None:
    # numba notices an edit of a kernel's own file only, not of the kernels that it calls.
    digest, here = hashlib.sha256(), Path(__file__)
    for source in [here, Path(linking.__file__), *sorted(here.parents[1].rglob("*kernels.py"))]:
        digest.update(source.read_bytes())
    name = f"kernels/{digest.hexdigest()[:16]}"
    if numba.config.CACHE_DIR and is_writable(wanted := Path(numba.config.CACHE_DIR, name)):
        return wanted
    return cache_folder(name)


def _dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    folder, usual = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        dispatcher = numba.njit(**options, **_OPTIONS)(function)
        if folder:
            kernel_cache.keep_on_disk(dispatcher)
    finally:
        numba.config.CACHE_DIR = usual
    compiling.supervise(dispatcher)
    return dispatcher


def kernel(function: F) -> F:
    """For Python to call. It compiles on first use, is kept on disk, and runs without the GIL."""
    return cast(F, _dispatcher(function, nogil=True))


def inner(function: F) -> F:
    """For compiled code to call. It becomes a part of each caller."""
    linking.link_in(function, _OPTIONS)
    return function


def separate(function: F) -> F:
    """For compiled code to call, if it is large or not always needed. It returns None or a float.

    All callers share one copy, which is compiled when a call is first reached.
    """
    linking.link_when_reached(function, _dispatcher(function, no_cpython_wrapper=True))
    return function
