"""Finds the black or white border that warping leaves round a scan without declaring it as no-data."""

import numpy as np
from scipy import ndimage
from skimage.morphology import convex_hull_image

from pipeline.arrays import Flags

_SIDE = 700  # the search runs on about this many pixels a side
_BLACK, _WHITE = 10, 253
_CORNERS = [0, 0, -1, -1], [0, -1, 0, -1]


def clear_collar(pixels: np.ndarray) -> None:
    """Make the border transparent, in place."""
    step = max(max(pixels.shape[:2]) // _SIDE, 1)
    small = pixels[::step, ::step]
    for black in (True, False):
        collar = _collar(small, black)
        if collar is None:
            continue
        near = ndimage.binary_dilation(collar, np.ones((3, 3), bool))
        columns = np.arange(pixels.shape[1]) // step
        for row in np.nonzero(near.any(axis=1))[0]:
            strip = pixels[row * step : (row + 1) * step]
            strip[..., 3][_flat(strip, black) & near[row, columns]] = 0


def is_sheet(inside: Flags) -> bool:
    """Whether an area is one large convex piece, as a scanned sheet is and a town's blocks are not."""
    labels, count = ndimage.label(inside)
    if count == 0:
        return False
    largest = labels == np.bincount(labels.ravel())[1:].argmax() + 1
    area = largest.sum()
    return bool(area > max(0.2 * inside.size, 0.97 * inside.sum()) and area > 0.85 * convex_hull_image(largest).sum())


def _flat(pixels: np.ndarray, black: bool) -> Flags:
    red, green, blue = pixels[..., 0], pixels[..., 1], pixels[..., 2]
    if black:
        return np.maximum(np.maximum(red, green), blue) <= _BLACK
    return np.minimum(np.minimum(red, green), blue) >= _WHITE


def _collar(small: np.ndarray, black: bool) -> Flags | None:
    flat = _flat(small, black) & (small[..., 3] > 0)
    if not flat[_CORNERS].any():
        return None
    labels, _ = ndimage.label(ndimage.binary_erosion(flat, border_value=1))  # lines of ink lead nowhere
    corners = labels[_CORNERS]
    if not corners.any():
        return None
    collar = ndimage.binary_dilation(np.isin(labels, corners[corners > 0]))
    inside = ~collar & (small[..., 3] > 0)
    if not is_sheet(inside):
        return None
    # A lone block on a plain ground has no grain, and a drawing on white has the same white inside it.
    core = ndimage.binary_erosion(inside, iterations=3)
    if not core.any() or small[core][:, :3].std(axis=0).max() < 4 or flat[core].mean() > 0.15:
        return None
    return collar
