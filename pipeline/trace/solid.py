"""Figure-ground pictures: every connected patch of the buildings' tone is a building."""

import numpy as np
from scipy import ndimage

from pipeline.terminal import Progress
from pipeline.trace.cells import find_borders, measure_cells
from pipeline.trace.fill import flood
from pipeline.trace.survey import Solid, grey_of
from pipeline.trace.tiles import each_tile, renumber

_STROKE = 0.8  # metres: anything narrower, in either tone, is a line or a letter


def label_solids(
    pixels: np.ndarray, solid: Solid, metres_per_pixel: float, least: float, progress: Progress
) -> np.ndarray:
    """Patches of at least `least` pixels, numbered from 1. Holes are kept unless they are lettering."""
    reach = round(min(_STROKE / metres_per_pixel / 2, solid.depth / 10, 8))
    disc = np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1]) <= reach + 0.3
    built = np.empty(pixels.shape[:2], bool)
    for padded, own, inner in each_tile(built.shape, 48, progress, "Finding the buildings"):
        colours, valid = solid.tones.split(pixels[padded])
        dark = (ndimage.gaussian_filter(grey_of(colours), 0.6) < solid.level) & valid
        if reach:  # lines and lettering on the ground go; the corners that the opening rounds are grown back
            stout = ndimage.binary_opening(dark, disc, border_value=1)
            dark = ndimage.binary_dilation(stout, iterations=reach, mask=dark)
        built[own] = dark[inner]
    _clear_frame(built, int(3 * solid.zoom))
    labels, count = ndimage.label(built, output=np.int32)
    if reach:
        _close_strokes(labels, built, disc, progress)
    areas, _ = measure_cells(labels, count + 1)
    widths = 2 * areas / np.maximum(find_borders(labels, None, progress).around(count + 1)[:, 0], 1)
    kept = (areas >= least) & (widths >= min(solid.depth / 5, 1 / metres_per_pixel))
    kept[0] = False
    renumber(labels, np.cumsum(kept) * kept)
    return labels


def _clear_frame(built: np.ndarray, widest: int) -> None:
    """A line along the picture's very edge would join every block that reaches it."""
    for side in (built, built[::-1], built.T, built.T[::-1]):
        full = side[: widest + 1].mean(axis=1) > 0.97
        if not full.all():
            side[: full.argmin()] = False


def _close_strokes(labels: np.ndarray, built: np.ndarray, disc: np.ndarray, progress: Progress) -> None:
    """Lettering is filled in, and the hairline between two houses becomes their one wall."""
    for padded, own, inner in each_tile(labels.shape, 48, progress, "Closing lettering"):
        dark = built[padded]
        closed = ndimage.binary_erosion(ndimage.binary_dilation(dark, disc), disc, border_value=1)
        part = labels[padded] * dark
        flood(part, np.where(closed, 0, 255).astype(np.uint8))
        labels[own] = part[inner]
