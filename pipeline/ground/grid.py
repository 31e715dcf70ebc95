"""A raster's place on the ground."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats
from pipeline.pack import Raster


class Grid(NamedTuple):
    """Square cells; rows run from the south."""

    low: Floats  # the south-west corner
    side: float
    columns: int
    rows: int

    @classmethod
    def over(cls, low: Floats, high: Floats, finest: float, most: int) -> "Grid":
        side = max(finest, float((high - low).max()) / most)
        columns, rows = np.maximum(np.ceil((high - low) / side - 1e-9), 2).astype(int).tolist()
        return cls(low, side, columns, rows)

    def centres(self) -> Floats:
        """(rows * columns, 2)"""
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        return self.low + (np.column_stack([column, row]) + 0.5) * self.side

    def to_cells(self, xy: Floats) -> Floats:
        """Column and row, whole at the cells' centres."""
        return (xy - self.low) / self.side - 0.5

    def raster(self) -> Raster:
        west, south = self.low.tolist()
        return Raster(
            self.columns, self.rows, (west, south, west + self.columns * self.side, south + self.rows * self.side)
        )
