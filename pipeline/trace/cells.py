"""The spaces between a map's lines, measured, and the borders between them."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled
from pipeline.terminal import Progress
from pipeline.trace.ink import STRAIGHT
from pipeline.trace.tiles import each_tile


@dataclass
class Borders:
    """Lengths count pixel sides. Label 0 is no-data and all beyond the sheet."""

    pairs: Ints  # (n, 2), the smaller label first
    sums: Floats  # (n, 4): length, length on ink, length weighted by straightness, length on straight ink

    def renumbered(self, numbers: Ints) -> "Borders":
        pairs = np.sort(numbers[self.pairs], axis=1)
        apart = pairs[:, 0] != pairs[:, 1]
        return _pooled(pairs[apart], self.sums[apart])

    def around(self, count: int) -> Floats:
        """The four sums over each cell's whole outline."""
        return np.column_stack([np.bincount(self.pairs.ravel(), sums.repeat(2), count) for sums in self.sums.T])

    def on_edge(self, count: int) -> Floats:
        """The length of each cell's outline that is the sheet's edge."""
        return np.bincount(self.pairs[:, 1], self.sums[:, 0] * (self.pairs[:, 0] == 0), count).astype(float)


def labels_at(labels: np.ndarray, points: Floats) -> Ints:
    columns, rows = points[:, :2].astype(int).clip(0, np.array(labels.shape[::-1]) - 1).T
    return labels[rows, columns].astype(np.int64)


def find_borders(labels: np.ndarray, strokes: np.ndarray | None, progress: Progress) -> Borders:
    rim = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    rim = rim[rim > 0]
    parts = [_pooled(np.column_stack([0 * rim, rim]), np.tile([1.0, 0, 0, 0], (len(rim), 1)))]
    for _, (rows, columns), _ in each_tile(labels.shape, 0, progress, "Measuring"):
        for down, right in ((1, 0), (0, 1)):
            window = slice(rows.start, rows.stop + down), slice(columns.start, columns.stop + right)
            part = labels[window]
            y, x = np.nonzero(part[down:, right:] != part[: len(part) - down, : part.shape[1] - right])
            run = np.zeros(len(y))
            if strokes is not None:
                run = np.maximum(strokes[window][y, x], strokes[window][y + down, x + right]) / STRAIGHT
            pairs = np.sort(np.column_stack([part[y, x], part[y + down, x + right]]), axis=1)
            parts.append(_pooled(pairs, np.column_stack([np.ones(len(y)), run > 0, run, run >= 1])))
    return _pooled(np.concatenate([part.pairs for part in parts]), np.concatenate([part.sums for part in parts]))


def _pooled(pairs: np.ndarray, sums: Floats) -> Borders:
    keys, which = np.unique(pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1], return_inverse=True)
    totals = np.column_stack([np.bincount(which, column, len(keys)) for column in sums.T]).astype(float)
    return Borders(np.column_stack([keys >> 32, keys & 0xFFFFFFFF]), totals)


@compiled
def measure_cells(labels: np.ndarray, count: int) -> tuple[Floats, Floats]:
    """Each cell's area, and its box as left, top, right and bottom."""
    areas, boxes = np.zeros(count), np.zeros((count, 4))
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            cell = labels[y, x]
            if areas[cell] == 0:
                boxes[cell, 0], boxes[cell, 1] = x, y
            areas[cell] += 1
            boxes[cell, 0], boxes[cell, 2], boxes[cell, 3] = min(boxes[cell, 0], x), max(boxes[cell, 2], x + 1), y + 1
    return areas, boxes


@compiled
def sum_colours(labels: np.ndarray, wash: np.ndarray, count: int) -> Floats:
    """(count, 4): red, green and blue summed over the samples that are clear of ink, and their number."""
    sums = np.zeros((count, 4))
    for y in range(wash.shape[0]):
        for x in range(wash.shape[1]):
            if wash[y, x, 3]:
                for channel in range(4):
                    sums[labels[2 * y, 2 * x], channel] += wash[y, x, channel]
    return sums
