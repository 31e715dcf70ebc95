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

    def with_next_options(self, pack: Pack) -> "Era":
        """Counts through every combination of options."""
        chosen = list(self.chosen)
        for number, alternative in enumerate(pack.about.exhibit.alternatives):
            chosen[number] = (chosen[number] + 1) % len(alternative.options)
            if chosen[number]:
                break
        return self._replace(chosen=tuple(chosen))

    def stepped(self, pack: Pack, later: bool) -> "Era":
        """To the next period that way, or without periods a fiftieth of the slider."""
        exhibit = pack.about.exhibit
        if self.year is None or exhibit.years is None:
            return self
        years = [period.year for period in exhibit.periods]
        years = years if len(years) > 1 else np.linspace(*exhibit.years, 51).round().astype(int).tolist()
        ahead = [year for year in years if (year > self.year if later else year < self.year)]
        return self._replace(year=(min if later else max)(ahead, default=self.year))

    def describe(self, pack: Pack) -> str:
        pairs = zip(pack.about.exhibit.alternatives, self.chosen, strict=True)
        options = [f"{alternative.id}={alternative.options[number].id}" for alternative, number in pairs]
        return ", ".join([str(self.year)] * (self.year is not None) + options)


def land_in(pack: Pack, epoch: Epoch) -> np.ndarray:
    """The `land` raster as it is then, by rows and columns."""
    land, patch = pack.about.rasters["land"], pack.about.rasters["epochs"]
    side = (land.bounds[2] - land.bounds[0]) / land.columns
    column, row = (round((patch.bounds[axis] - land.bounds[axis]) / side) for axis in (0, 1))
    pixels = pack["land"].reshape(land.rows, land.columns, 4).copy()
    own = np.frombuffer(zlib.decompress(pack.blob(epoch.pixels)), np.uint8).reshape(patch.rows, patch.columns, 4)
    pixels[row : row + patch.rows, column : column + patch.columns] = own
    return pixels
