"""The seed fill: every free space grows over the ink until it meets its neighbours on the ridge between them."""

import numpy as np
from scipy import ndimage

from pipeline.arrays import Flags
from pipeline.compiled import compiled, helper
from pipeline.terminal import Progress
from pipeline.trace.filters import EIGHT
from pipeline.trace.ink import NO_DATA
from pipeline.trace.tiles import each_tile

_MARGIN = 64


def fill_cells(cores: Flags, relief: np.ndarray, progress: Progress) -> tuple[np.ndarray, int]:
    """A label for every pixel but no-data, and the number of labels with 0. Cores are numbered over the whole
    sheet, so a cell may span any number of tiles."""
    labels, count = ndimage.label(cores, EIGHT, output=np.int32)
    for padded, own, inner in each_tile(labels.shape, _MARGIN, progress, "Filling"):
        part = labels[padded] * cores[padded]
        flood(part, np.ascontiguousarray(relief[padded]))
        labels[own] = part[inner]
    return labels, count + 1


@compiled
def flood(labels: np.ndarray, relief: np.ndarray) -> None:
    """A watershed in linear time: one queue for each level of a byte."""
    height, width = labels.shape
    flat, levels = labels.reshape(-1), relief.reshape(-1)
    following = np.full(len(flat), -1, np.int32)
    first, last = np.full(256, -1, np.int32), np.full(256, -1, np.int32)
    for pixel in range(len(flat)):
        if flat[pixel]:
            _enqueue(first, last, following, 0, pixel)
    for level in range(NO_DATA):
        pixel = first[level]
        while pixel >= 0:
            y, x = divmod(pixel, width)
            for inside, step in ((x > 0, -1), (x < width - 1, 1), (y > 0, -width), (y < height - 1, width)):
                if inside and flat[pixel + step] == 0 and levels[pixel + step] != NO_DATA:
                    flat[pixel + step] = flat[pixel]
                    _enqueue(first, last, following, max(level, levels[pixel + step]), pixel + step)
            pixel = following[pixel]


@helper
def _enqueue(first: np.ndarray, last: np.ndarray, following: np.ndarray, level: int, pixel: int) -> None:
    if first[level] < 0:
        first[level] = pixel
    else:
        following[last[level]] = pixel
    last[level] = pixel
