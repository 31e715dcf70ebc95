"""Figure-ground pictures: every connected patch of the buildings' tone is a building."""

import numpy as np
from scipy import ndimage

from pipeline.arrays import Flags
from pipeline.terminal import Progress
from pipeline.trace.cells import find_borders, measure_cells
from pipeline.trace.contrast import grey_of
from pipeline.trace.fill import flood
from pipeline.trace.filters import close
from pipeline.trace.ink import NO_DATA
from pipeline.trace.survey import Solid
from pipeline.trace.tiles import each_tile, renumber

_STROKE = 0.8  # metres: anything narrower, in either tone, is a line or a letter


def label_solids(
    pixels: np.ndarray, solid: Solid, metres_per_pixel: float, least: float, progress: Progress
) -> np.ndarray:
    """Patches of at least `least` pixels, numbered from 1. Holes are kept unless they are lettering."""
    reach = round(min(_STROKE / metres_per_pixel / 2, solid.depth / 7, 8))
    built, closed = np.empty((2, *pixels.shape[:2]), bool)
    for padded, own, inner in each_tile(built.shape, 128, progress, "Finding the buildings"):
        colours, valid = solid.tones.split(pixels[padded])
        dark = (ndimage.gaussian_filter(grey_of(colours), 0.6) < solid.level) & valid
        built[own], closed[own] = (mask[inner] for mask in _without_strokes(dark, reach))
    _clear_frame((built, closed), int(3 * solid.zoom))
    labels, count = ndimage.label(built, output=np.int32)
    if reach:  # lettering is filled in, and the hairline between two houses becomes their one wall
        for padded, own, inner in each_tile(labels.shape, 64, progress, "Closing lettering"):
            part = labels[padded] * built[padded]
            flood(part, ~closed[padded] * np.uint8(NO_DATA))
            labels[own] = part[inner]
    areas, _ = measure_cells(labels, count + 1)
    widths = 2 * areas / np.maximum(find_borders(labels, None, progress).around(count + 1)[:, 0], 1)
    kept = (areas >= least) & (widths >= min(solid.depth / 5, 1 / metres_per_pixel))
    kept[0] = False
    renumber(labels, np.cumsum(kept) * kept)
    return labels


def _without_strokes(dark: Flags, reach: int) -> tuple[Flags, Flags]:
    """The patches without the dark strokes round them, and the same with the light strokes in them closed."""
    if reach == 0:
        return dark, dark
    disc = np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1]) <= reach + 0.3
    stout = ndimage.binary_opening(dark, disc, border_value=1)
    built = ndimage.binary_dilation(stout, iterations=reach, mask=dark)  # the corners that the opening rounded
    closed = ndimage.binary_erosion(ndimage.binary_dilation(dark, disc), disc, border_value=1)
    return built, closed & close(built, 10 * reach)


def _clear_frame(masks: tuple[Flags, Flags], widest: int) -> None:
    """A line along the picture's very edge would join every block that reaches it."""
    for mask in masks:
        for side in (mask, mask[::-1], mask.T, mask.T[::-1]):
            full = side[: widest + 1].mean(axis=1) > 0.97
            if not full.all():
                side[: full.argmin()] = False
