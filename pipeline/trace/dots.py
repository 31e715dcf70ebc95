"""The round dots with which a reader has marked the buildings of an outline map."""

import numpy as np
from scipy import ndimage

from pipeline.arrays import Floats
from pipeline.trace.contrast import grey_of
from pipeline.trace.filters import EIGHT, close, dilate

_LEAST, _WIDEST = 9, 41  # pixels of area, and of diameter
_SPECK = 16  # a smaller mark beside a dot is dirt


def lift_dots(colours: np.ndarray, faint: float) -> Floats:
    """Find the dots as rows of x, y and diameter, and paint them over in `colours`."""
    grey = grey_of(colours)
    paper = close(grey, _WIDEST)
    depth = (paper - grey) / np.maximum(paper + np.float32(16), 140)
    dark = depth > np.maximum(3 * faint, 0.5 * dilate(depth, 9))
    labels, count = ndimage.label(dark, EIGHT)
    rows, columns = np.nonzero(dark)
    owner = labels[rows, columns]
    areas = np.maximum(np.bincount(owner, minlength=count + 1), 1)
    x, y = (np.bincount(owner, places, count + 1) / areas for places in (columns, rows))
    inertia = np.bincount(owner, (columns - x[owner]) ** 2 + (rows - y[owner]) ** 2, count + 1)
    dots, specks = [], dilate(dark & (areas < _SPECK)[labels], 3)
    # No shape has less inertia for its area than a disc; a square has 4.7% more.
    for label in np.nonzero((areas >= _LEAST) & (2 * np.pi * inertia < (1.04 + 3 / areas) * areas**2))[0]:
        radius = np.sqrt(areas[label] / np.pi)
        reach = int(radius + 4)
        window = tuple(slice(max(round(at) - reach, 0), round(at) + reach + 1) for at in (y[label], x[label]))
        own = dilate(labels[window] == label, 3)
        crowding = (depth[window] > 0.4 * depth[window].max()) & dilate(own, 3) & ~own & ~specks[window]
        if not dilate(own, 3).all() and not crowding.any():
            patch = colours[:, *window]
            own |= dilate(own, 3) & ~dark[window]
            patch[:, own] = np.median(patch[:, ~own], axis=1, keepdims=True)
            dots.append((x[label] + 0.5, y[label] + 0.5, 2 * radius))
    return np.array(dots).reshape(-1, 3)


def indicators(dots: Floats) -> Floats:
    """The centres of the dots of the prevailing size; one pen made them all."""
    if len(dots) == 0:
        return np.empty((0, 2))
    usual = np.quantile(dots[:, 2], 0.5, weights=dots[:, 2] ** 2, method="inverted_cdf")
    return dots[dots[:, 2] > 0.65 * usual, :2]
