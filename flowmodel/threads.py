"""Run kernels in parallel. They release the GIL, so threads are enough."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba

T = TypeVar("T")
R = TypeVar("R")


def available_threads() -> int:
    """Return the number of cores that this process may use, or NUMBA_NUM_THREADS if it is set."""
    return int(numba.config.NUMBA_NUM_THREADS)


def in_threads(work: Callable[[T], R], items: Iterable[T], threads: int | None) -> Iterator[R]:
    """Yield `work(item)` for each item, in order, computed by a pool of threads.

    Ctrl-C cancels the work that hasn't begun.
    """
    pool = ThreadPoolExecutor(threads or available_threads())
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)
