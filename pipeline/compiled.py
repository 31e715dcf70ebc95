"""The one way in which hot loops are compiled, and what several of them need."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from pipeline.arrays import Ints

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """Compile on first call and cache on disk. Division by zero gives inf or NaN, as in NumPy.

    Numba's cache does not notice an edit to a function or constant in another file: run `make clean`.
    """
    return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def helper(function: _Function) -> _Function:
    """For what only compiled code may call. It gets no entry from Python, which makes it quicker to compile."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@helper
def ring_order(after: Ints, lo: int, hi: int) -> Ints:
    """`after` for the outline of the corners `lo` to `hi` alone."""
    own = np.empty(hi - lo, np.int64)
    for i in range(lo, hi):
        own[i - lo] = after[i] - lo
    return own


@compiled
def group_by(keys: Ints, groups: int) -> tuple[Ints, Ints]:
    """A stable order that brings equal keys together, and where each key's run starts in it."""
    starts = np.zeros(groups + 2, np.int64)
    for key in keys:
        starts[key + 2] += 1
    for group in range(2, groups + 2):
        starts[group] += starts[group - 1]
    order = np.empty(len(keys), np.int64)
    for i in range(len(keys)):
        order[starts[keys[i] + 1]] = i
        starts[keys[i] + 1] += 1
    return order, starts[:-1]
