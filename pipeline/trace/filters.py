"""Morphology with square windows and a distance transform, each several times faster than SciPy's general one."""

import numpy as np

from pipeline.arrays import Flags
from pipeline.compiled import compiled

EIGHT = np.ones((3, 3), bool)


def dilate(image: np.ndarray, size: int) -> np.ndarray:
    return _sweep(image, size | 1, np.maximum)


def erode(image: np.ndarray, size: int) -> np.ndarray:
    return _sweep(image, size | 1, np.minimum)


def close(image: np.ndarray, size: int) -> np.ndarray:
    return erode(dilate(image, size), size)


def _sweep(image: np.ndarray, size: int, pick: np.ufunc) -> np.ndarray:
    """Each pass over shifted copies doubles the window."""
    result, covered = np.pad(image, size // 2, mode="edge"), 1
    while covered < size:
        step = min(covered, size - covered)
        result = pick(result[step:], result[:-step])
        result = pick(result[:, step:], result[:, :-step])
        covered += step
    return result


@compiled
def distances(mask: Flags, limit: int) -> np.ndarray:
    """How far each pixel of `mask` lies inside it, up to `limit`."""
    height, width = mask.shape
    down = np.empty((height, width), np.float32)
    for y in range(height):
        for x in range(width):
            down[y, x] = (min(down[y - 1, x] + 1, limit) if y else limit) if mask[y, x] else 0
    for y in range(height - 2, -1, -1):
        for x in range(width):
            down[y, x] = min(down[y, x], down[y + 1, x] + 1)
    result = np.empty((height, width), np.float32)
    for y in range(height):
        for x in range(width):
            best, step = down[y, x] ** 2, 1
            while step * step < best:
                nearer = min(down[y, max(x - step, 0)], down[y, min(x + step, width - 1)])
                best = min(best, nearer * nearer + step * step)
                step += 1
            result[y, x] = np.sqrt(best)
    return result
