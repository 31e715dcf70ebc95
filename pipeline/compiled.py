"""The one way in which hot loops are compiled, and what several of them need."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from pipeline.arrays import Ints

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first call and cache on disk. Division by zero gives inf or NaN, as in NumPy.

    Numba's cache does not notice an edit to a function or constant in another file: run `make clean`.
    """
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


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
