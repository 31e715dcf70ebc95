"""Resamples a picture onto the ground."""

import numpy as np
from PIL import Image

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.ground.grid import Grid
from pipeline.settings import Settings
from pipeline.sources.projection import Frame, parse_crs
from pipeline.trace.picture import place_picture

_MOST_PIXELS = 4096  # a side
_PATCHES = 16  # a side; within one, the change of projection is taken to be bilinear


def drape_picture(settings: Settings, frame: Frame, low: Floats, high: Floats) -> tuple[Grid, np.ndarray]:
    """The part of the picture between `low` and `high`, north up, with rows from the south."""
    assert settings.drape is not None
    picture = place_picture(settings.drape, settings)
    crs = parse_crs(picture.crs, settings.drape) if picture.crs else None
    size = np.array(picture.size)
    corners = frame.to_local(picture.to_map(size * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])), crs)
    finest = float(np.hypot(*(corners[1] - corners[0])) / size[0])
    low, high = np.maximum(corners.min(axis=0), low), np.minimum(corners.max(axis=0), high)
    if not (high > low).all():
        advice = "check its georeferencing" if picture.georeference else "it needs a world file or control points"
        raise InputError(f"{settings.drape}: does not lie under the town; {advice}")
    grid = Grid.over(low, high, finest, _MOST_PIXELS)
    source = Image.fromarray(picture.preview(max(round(size.max() * finest / grid.side), 1)))
    xs, ys = (np.unique(np.linspace(0, count, _PATCHES + 1).round().astype(int)) for count in (grid.columns, grid.rows))
    knots = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1)
    pixels = picture.to_pixels(frame.from_local(low + knots.reshape(-1, 2) * grid.side, crs)).reshape(knots.shape)
    pixels = pixels * source.size / size
    patches = [
        ((xs[i], ys[j], xs[i + 1], ys[j + 1]), pixels[[i, i, i + 1, i + 1], [j, j + 1, j + 1, j]].ravel().tolist())
        for i in range(len(xs) - 1)
        for j in range(len(ys) - 1)
    ]
    return grid, np.array(
        source.transform((grid.columns, grid.rows), Image.Transform.MESH, patches, Image.Resampling.BILINEAR)
    )
