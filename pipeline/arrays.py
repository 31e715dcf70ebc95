"""Array type names and the few helpers for ragged arrays. NumPy only, so the viewer may use it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def starts_of(counts: np.ndarray | list[int]) -> Ints:
    """Where each run begins, then the total: [2, 3] gives [0, 2, 5]."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)]).astype(np.int64)


def expand_runs(first: np.ndarray, counts: np.ndarray) -> Ints:
    """Every index of every run: first [5, 9] and counts [2, 3] give [5, 6, 9, 10, 11]."""
    starts = starts_of(counts)
    return np.repeat(first.astype(np.int64) - starts[:-1], counts) + np.arange(starts[-1])


def owners_of(starts: Ints) -> Ints:
    """The run that each element belongs to: [0, 2, 5] gives [0, 0, 1, 1, 1]."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def join_records(parts: Sequence[np.ndarray]) -> np.ndarray:
    """`np.concatenate` for rows of one type. That copies records field by field, which is ten times as slow."""
    return np.concatenate([part.view(f"V{part.itemsize}") for part in parts]).view(parts[0].dtype)


def cross(a: np.ndarray, b: np.ndarray) -> Floats:
    """The z component of the cross product of plan vectors, along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def as_complex(xy: np.ndarray) -> NDArray[np.complex128]:
    """Plan points as x + iy, in which a turn with scaling is one multiplication."""
    return xy[..., 0].astype(np.float64) + 1j * xy[..., 1]


def as_points(z: np.ndarray) -> Floats:
    """The inverse of `as_complex`."""
    return np.stack([z.real, z.imag], axis=-1)
