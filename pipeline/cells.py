"""The square map cells by which a town is culled."""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.layout import RUN

_SIDE = 100.0


def cells_of(points: Floats) -> Ints:
    """Each point's cell. Only occupied cells get a number, along a Z curve, so near cells lie together."""
    grid = np.floor((points - points.min(axis=0)) / _SIDE).astype(np.int64)
    code = np.zeros(len(points), np.int64)
    for bit in range(int(grid.max()).bit_length()):
        code |= (grid[:, 0] >> bit & 1) << 2 * bit | (grid[:, 1] >> bit & 1) << 2 * bit + 1
    return np.unique(code, return_inverse=True)[1]


def runs_of(batches: Ints, cells: Ints) -> np.ndarray:
    """The runs of records that are already sorted by batch, then by cell."""
    keys, first, count = np.unique(batches.astype(np.int64) << 32 | cells, return_index=True, return_counts=True)
    runs = np.zeros(len(keys), RUN)
    runs["batch"], runs["cell"], runs["first"], runs["count"] = keys >> 32, keys & 0xFFFFFFFF, first, count
    return runs
