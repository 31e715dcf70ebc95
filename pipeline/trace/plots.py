"""The regions that a drawn map's walls enclose, and what their form says about them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.terminal import Progress
from pipeline.trace.cells import Borders, find_borders, labels_at, measure_cells, sum_colours
from pipeline.trace.fill import fill_cells
from pipeline.trace.ink import Ink
from pipeline.trace.merge import merge_cells
from pipeline.trace.tiles import renumber

LARGEST = 40_000.0  # square metres; no building is larger


@dataclass
class Plots:
    """One row a label; row 0 is no-data. Lengths are in pixels."""

    labels: np.ndarray
    areas: Floats
    boxes: Floats
    colours: Floats  # as `sum_colours` gives them
    borders: Borders
    metres_per_pixel: float

    def __len__(self) -> int:
        return len(self.areas)

    def at(self, points: Floats) -> Ints:
        return labels_at(self.labels, points)

    @cached_property
    def outline(self) -> Floats:
        return np.maximum(self.borders.around(len(self))[:, 0], 1)

    @cached_property
    def on_edge(self) -> Floats:
        return self.borders.on_edge(len(self))

    @cached_property
    def sprawl(self) -> Floats:
        """About 1 for a square, 2 for a yard-house and 5 for a strip twenty times as long as wide."""
        return self.outline**2 / (20 * np.maximum(self.areas, 1))

    @cached_property
    def walled(self) -> Floats:
        """The share of each outline that is straight ink, the sheet's edge aside."""
        return self.borders.around(len(self))[:, 2] / np.maximum(self.outline - self.on_edge, 1)

    @cached_property
    def clear(self) -> Floats:
        """The share of each plot that is well away from ink."""
        return 4 * self.colours[:, 3] / np.maximum(self.areas, 1)

    @cached_property
    def host(self) -> Ints:
        """For a plot that lies wholly within one other, that other; else 0."""
        pairs = self.borders.pairs
        host = np.zeros(len(self), np.int64)
        host[pairs[:, 0]], host[pairs[:, 1]] = pairs[:, 1], pairs[:, 0]
        return np.where(np.bincount(pairs.ravel(), minlength=len(self)) == 1, host, 0)

    @cached_property
    def large(self) -> Flags:
        sound = (self.sprawl < 3) & (self.on_edge == 0) & (self.areas > 0)
        return self.areas > 3 * (np.median(self.areas[sound]) if sound.any() else np.inf)

    @cached_property
    def branching(self) -> Flags:
        """Shaped like a street. So are some convents and barracks."""
        extents = (self.boxes[:, 2:] - self.boxes[:, :2]).prod(axis=1)
        neighbours = np.bincount(self.borders.pairs.ravel(), minlength=len(self))
        return self.large & (self.sprawl > 6) & (self.areas < 0.5 * extents) & (neighbours > 8)

    @cached_property
    def vast(self) -> Flags:
        """Too large for a building, or lying round the others."""
        spans = (self.boxes[:, 2:] - self.boxes[:, :2]) / self.labels.shape[::-1]
        found = self.areas * self.metres_per_pixel**2 > LARGEST
        found |= (self.on_edge > 0.3 * self.on_edge.sum()) & (spans.max(axis=1) > 0.7)
        found |= self.large & (spans.min(axis=1) > 0.75)
        found[0] = True
        return found

    @property
    def open(self) -> Flags:
        """Streets, water and the margin."""
        return self.vast | self.branching


def find_plots(
    ink: Ink, seeds: Floats, letter: float, least: float, metres_per_pixel: float, progress: Progress
) -> Plots:
    labels, count = fill_cells(ink.cores, ink.relief, progress)
    borders = find_borders(labels, ink.strokes, progress)
    progress.stage("Joining across lettering")
    areas, colours = measure_cells(labels, count)[0], sum_colours(labels, ink.wash, count)
    numbers = merge_cells(borders, areas, colours, labels_at(labels, seeds), letter, least)
    renumber(labels, numbers)
    count = int(numbers.max()) + 1
    areas, boxes = measure_cells(labels, count)
    return Plots(
        labels, areas, boxes, sum_colours(labels, ink.wash, count), borders.renumbered(numbers), metres_per_pixel
    )
