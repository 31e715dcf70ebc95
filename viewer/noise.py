"""Four sizes of noise in one texture, so that a shader needs one fetch for all."""

import numpy as np
from PIL import Image

from pipeline.pack import Pack

SIDE = 512
_GRAIN = 1  # the pattern that is always noise, an eighth of its range wide
_REPEATS = (1, 3, 5, 13)


def noise_pixels(pack: Pack) -> np.ndarray:
    grain = (pack["patterns"][_GRAIN, ..., 0] * 2.0 - 127.5).clip(0, 255).astype(np.uint8)
    tiles = [np.tile(grain.T if i % 2 else grain, (repeats, repeats)) for i, repeats in enumerate(_REPEATS)]
    sized = [Image.fromarray(tile).reduce(max(len(tile) // SIDE // 2, 1)) for tile in tiles]
    return np.dstack([np.asarray(tile.resize((SIDE, SIDE), Image.Resampling.BILINEAR)) for tile in sized])
