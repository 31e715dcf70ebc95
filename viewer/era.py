"""The year and the options that are shown."""

import zlib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags
from pipeline.exhibit.presence import choose, present
from pipeline.exhibit.records import Epoch
from pipeline.pack import Pack


class Era(NamedTuple):
    year: int | None  # None for a town without dates
    chosen: tuple[int, ...]  # an option's number for each alternative

    @classmethod
    def of(cls, pack: Pack, year: int | None = None, options: Mapping[str, str] | None = None) -> "Era":
        exhibit = pack.about.exhibit
        return cls(exhibit.year if year is None else year, choose(exhibit, options))

    def bodies(self, pack: Pack) -> Flags:
        return present(pack["presence"], *self)

    def cells(self, pack: Pack) -> Flags:
        return present(pack["cell_presence"], *self)

    def choosing(self, alternative: int, option: int) -> "Era":
        return self._replace(chosen=(*self.chosen[:alternative], option, *self.chosen[alternative + 1 :]))


def epoch_pixels(pack: Pack, epoch: Epoch) -> tuple[np.ndarray, tuple[int, int, int, int]]:
    """An epoch's part of the `land` raster, and its column, row, width and height there."""
    land, patch = pack.about.rasters["land"], pack.about.rasters["epochs"]
    side = (land.bounds[2] - land.bounds[0]) / land.columns
    column, row = (round((patch.bounds[axis] - land.bounds[axis]) / side) for axis in (0, 1))
    pixels = np.frombuffer(zlib.decompress(pack.blob(epoch.pixels)), np.uint8).reshape(patch.rows, patch.columns, 4)
    return pixels, (column, row, patch.columns, patch.rows)
