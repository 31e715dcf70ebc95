"""Cuts a sheet into tiles that overlap by more than any filter reaches, so that the cuts leave no trace."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image

from pipeline.terminal import Progress

SIDE = 1536
Window = tuple[slice, slice]


class Tile(NamedTuple):
    padded: Window  # of the sheet: what to read
    own: Window  # of the sheet: what to write
    inner: Window  # `own` within `padded`


def each_tile(shape: tuple[int, ...], margin: int, progress: Progress, stage: str) -> Iterator[Tile]:
    """With an even margin, every window starts on an even row and column."""
    corners = [(top, left) for top in range(0, shape[0], SIDE) for left in range(0, shape[1], SIDE)]
    progress.stage(stage, len(corners))
    for corner in corners:
        rows, columns = (_spans(start, length, margin) for start, length in zip(corner, shape, strict=False))
        yield Tile(*zip(rows, columns, strict=True))
        progress.advance(1)


def _spans(start: int, length: int, margin: int) -> tuple[slice, slice, slice]:
    stop, first = min(start + SIDE, length), max(start - margin, 0)
    return slice(first, min(stop + margin, length)), slice(start, stop), slice(start - first, stop - first)


def renumber(labels: np.ndarray, numbers: np.ndarray) -> None:
    """Replace each label by its entry in `numbers`, in place and without a second sheet in memory."""
    for top in range(0, len(labels), 256):
        labels[top : top + 256] = numbers[labels[top : top + 256]]


def zoomed_size(size: tuple[int, ...], zoom: float) -> list[int]:
    return [max(round(side * zoom), 1) for side in size]


def resampled(pixels: np.ndarray, zoom: float) -> np.ndarray:
    """RGBA pixels at another size, made strip by strip."""
    if zoom == 1:
        return pixels
    height, width = zoomed_size(pixels.shape[:2], zoom)
    result = np.empty((height, width, 4), np.uint8)
    step = len(pixels) / height
    for top in range(0, height, 256):
        bottom = min(top + 256, height)
        first = max(int((top - 3) * step) - 3, 0)
        strip = Image.fromarray(np.ascontiguousarray(pixels[first : int((bottom + 3) * step) + 4]))
        box = (0, top * step - first, strip.width, min(bottom * step - first, strip.height))
        result[top:bottom] = np.asarray(strip.resize((width, bottom - top), Image.Resampling.BICUBIC, box))
    return result
