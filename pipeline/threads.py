"""Work on several cores. NumPy, GEOS and compiled loops release the interpreter's lock, so threads suffice.

How work is divided never depends on the number of cores, and results keep their order, so neither does a pack.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import ParamSpec, TypeVar

import numpy as np

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Arguments = ParamSpec("_Arguments")
_MOST = 8  # more threads only queue for the lock, and each holds a batch in memory
BATCH = 8192


def cores() -> int:
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, _MOST)


def in_parallel(function: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """Like `map`. The first item to fail, in their order, raises."""
    items = list(items)
    if len(items) < 2 or cores() < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(cores()) as pool:
        yield from pool.map(function, items)


def batches(count: int, size: int = BATCH) -> list[slice]:
    """At least one, so that there is a result to take a type from."""
    return [slice(first, min(first + size, count)) for first in range(0, max(count, 1), size)]


def by_rows(function: Callable[..., np.ndarray], *columns: np.ndarray, size: int = BATCH) -> np.ndarray:
    """`function(*columns)`, for a function that treats each row alone."""
    parts = in_parallel(lambda rows: function(*(column[rows] for column in columns)), batches(len(columns[0]), size))
    return np.concatenate(list(parts))


def meanwhile(
    function: Callable[_Arguments, _Result], *arguments: _Arguments.args, **options: _Arguments.kwargs
) -> Future[_Result]:
    """Start a call beside the caller's work. Its `result()` returns or raises what the call did."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(function, *arguments, **options)
    pool.shutdown(wait=False)
    return future
