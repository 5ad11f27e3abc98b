"""Blocks of work on all cores.

The kernels release the GIL and run on plain threads, because numba's own `workqueue` layer
aborts when two threads enter it.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from megmrian.runtime.progress import Progress, silent

T = TypeVar("T")


def cores() -> int:
    if (wanted := os.environ.get("MEGMRIAN_THREADS", "")).isdecimal():
        return max(int(wanted), 1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def blocks(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Takes effect at once. BLAS's idle threads spin, and would take the cores from ours."""
    return _thread_pools().limit(limits=1, user_api="blas")


def map_blocks(
    work: Callable[[slice], T], count: int, size: int, progress: Progress = silent, step: str = ""
) -> list[T]:
    """The results of `work` on consecutive slices of `range(count)`, in order."""
    parts = blocks(count, size)
    progress(step, 0.0)
    if len(parts) <= 1:
        return [work(part) for part in parts]
    results = []
    with one_blas_thread():
        pool = ThreadPoolExecutor(cores())
        try:
            for result in pool.map(work, parts):
                results.append(result)
                progress(step, len(results) / len(parts))
        finally:
            pool.shutdown(cancel_futures=True)
    return results
