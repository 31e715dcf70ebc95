"""Reads a drawn sheet, tile by tile, into what the later steps need: ink, straight strokes, washes and dots."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pipeline.arrays import Flags, Floats
from pipeline.compiled import compiled
from pipeline.terminal import Progress
from pipeline.trace.contrast import contrast_of, grey_of, threshold_ink
from pipeline.trace.dots import lift_dots
from pipeline.trace.filters import EIGHT, dilate, distances, erode
from pipeline.trace.hatching import blur_hatching
from pipeline.trace.survey import Drawn
from pipeline.trace.tiles import each_tile

NO_DATA = 255  # in `relief`
INK = 64  # the least relief of ink
STRAIGHT = 100  # in `strokes`: ink on a straight run longer than any letter
_LEAK = 8  # ink is dilated by this much, so gaps of up to twice this are closed
_ROOM = 2.0  # a narrower space has no fill of its own
_SPECK = 14  # pixels
_DIRECTIONS = 36
_WASH_STEP = 0.055  # a sudden change of colour by this share bounds a wash that has no outline
_MARGIN = 96


@dataclass
class Ink:
    relief: np.ndarray  # bytes: falls away from ink, rises to its centre, and is highest on straight strokes
    strokes: np.ndarray  # bytes: 0 on paper, else the longest straight run through the pixel, up to STRAIGHT
    cores: Flags  # what the dilated ink leaves free
    wash: np.ndarray  # at every second row and column: RGB, and 1 where that is clear of ink
    dots: Floats  # (n, 3): x, y and diameter


def read_ink(pixels: np.ndarray, drawn: Drawn, progress: Progress) -> Ink:
    shape = pixels.shape[:2]
    sheet = Ink(
        np.empty(shape, np.uint8),
        np.empty(shape, np.uint8),
        np.empty(shape, bool),
        np.empty(((shape[0] + 1) // 2, (shape[1] + 1) // 2, 4), np.uint8),
        np.empty((0, 3)),
    )
    for padded, own, inner in each_tile(shape, _MARGIN, progress, "Finding the ink"):
        part = _read_tile(*drawn.tones.split(pixels[padded]), drawn)
        sheet.relief[own], sheet.strokes[own], sheet.cores[own] = (
            part.relief[inner],
            part.strokes[inner],
            part.cores[inner],
        )
        sheet.wash[_halved(own)] = part.wash[_halved(inner)]
        dots = part.dots + np.array([padded[1].start, padded[0].start, 0])
        kept = ((dots[:, :2] >= (own[1].start, own[0].start)) & (dots[:, :2] < (own[1].stop, own[0].stop))).all(axis=1)
        sheet.dots = np.concatenate([sheet.dots, dots[kept]])
    return sheet


def _halved(window: tuple[slice, slice]) -> tuple[slice, ...]:
    return tuple(slice(span.start // 2, (span.stop + 1) // 2) for span in window)


def _read_tile(colours: np.ndarray, valid: Flags, drawn: Drawn) -> Ink:
    if not valid.all():
        valid = erode(valid, 5)  # resampling has darkened the fringe
        colours = colours * valid
    dots = lift_dots(colours, drawn.faint)
    contrast = contrast_of(grey_of(colours)) * valid
    ink = threshold_ink(contrast, drawn.faint)
    if drawn.hatch:
        colours = blur_hatching(colours, contrast, ink, drawn.hatch, drawn.faint)
    ink = _without_specks(ink, contrast > 1.6 * drawn.faint)
    halo = dilate(ink, 3)
    wash, edges = _washes(colours, ink, halo, valid)
    ink |= _straight_runs(edges, 0.7 * drawn.letter, 0.0) >= STRAIGHT
    runs = _strokes(ink, ink | (halo & (contrast > drawn.faint)), drawn.letter)
    straight = runs >= STRAIGHT

    clear = distances(~ink & valid, _LEAK + 4)
    cores = (clear >= _LEAK) | ((clear >= _ROOM) & (clear >= dilate(clear, 7)))
    depth = np.where(straight, distances(straight, 7), distances(ink, 7))
    height = np.where(ink, INK + 0.9 * runs + 12 * depth + 12 * contrast.clip(0, 1), INK - 1 - 5 * clear)
    relief = np.where(valid, height.clip(0, NO_DATA - 1), NO_DATA).astype(np.uint8)
    return Ink(relief, runs, cores, wash, dots)


def _strokes(ink: Flags, fringed: Flags, letter: float) -> np.ndarray:
    """Straight runs, discounted among lettering, where even a long stroke may belong to a capital.

    Beside a heavy letter a hairline falls below the threshold, so the longest runs may pass through `fringed`.
    """
    runs = _straight_runs(ink, 2 * letter, 0.0)
    runs[ink & (_straight_runs(fringed, 3 * letter, 0.1) >= STRAIGHT)] = STRAIGHT
    curly = ndimage.uniform_filter((ink & (runs < 0.55 * STRAIGHT)) * np.float32(1), int(0.7 * letter) | 1)
    return np.minimum(runs * np.clip(3.4 - 11 * curly, 1, 2.4), STRAIGHT).astype(np.uint8)


def _without_specks(ink: Flags, strong: Flags) -> Flags:
    """Erase marks that are tiny, or small and faint throughout."""
    labels, count = ndimage.label(ink, EIGHT)
    areas, firm = (np.bincount(labels[mask], minlength=count + 1) for mask in (ink, ink & strong))
    return (areas >= np.where(firm > 0, _SPECK, 10 * _SPECK))[labels]


def _washes(colours: np.ndarray, ink: Flags, halo: Flags, valid: Flags) -> tuple[np.ndarray, Flags]:
    """The colour between the lines at half size, and the edges of washes where no line runs."""
    small = np.stack([ndimage.uniform_filter(channel, 3)[::2, ::2] for channel in colours])
    plain = (~dilate(halo | ~valid, 3))[::2, ::2]
    logs = np.log(np.maximum(small + np.float32(24), 120))  # in the dark, grain would pass for an edge
    slope = np.zeros(plain.shape, np.float32)
    for channel in logs:
        smooth = ndimage.gaussian_filter(channel, 0.8, truncate=2.5)
        along, across = (ndimage.correlate1d(smooth, [-1, 0, 1], axis) for axis in (0, 1))
        np.maximum(slope, np.hypot(along, across), out=slope)
    steep = (slope > _WASH_STEP) & (slope > 0.8 * dilate(slope, 3)) & erode(plain, 3)
    labels, _ = ndimage.label(steep, EIGHT)
    steep &= (np.bincount(labels.ravel()) >= 10)[labels]
    edges = steep.repeat(2, axis=0).repeat(2, axis=1)[: ink.shape[0], : ink.shape[1]]
    return np.dstack([*small, plain & ~steep]), edges


@compiled
def _straight_runs(ink: Flags, letter: float, worn: float) -> np.ndarray:
    """For each pixel of ink, the longest straight run of ink through it, where `letter` counts as STRAIGHT.

    The share `worn` of a run may be missing.
    """
    height, width = ink.shape
    runs = np.zeros((height, width), np.uint8)
    angles = np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS
    across, down = np.cos(angles), np.sin(angles)
    last = 0
    for y in range(height):
        for x in range(width):
            if not ink[y, x]:
                continue
            best = 1
            for turn in range(_DIRECTIONS):
                direction, length = (last + turn) % _DIRECTIONS, 1
                for sign in (-1, 1):
                    step, missed = sign, 0
                    while length < letter:
                        u, v = x + 0.5 + step * across[direction], y + 0.5 + step * down[direction]
                        if u < 0 or v < 0 or u >= width or v >= height:
                            break
                        if ink[int(v), int(u)]:
                            length += 1
                        elif (missed := missed + 1) > worn * abs(step):
                            break
                        step += sign
                best = max(best, length)
                if length >= letter:
                    last = direction
                    break
            runs[y, x] = min(int(STRAIGHT * best / letter), STRAIGHT)
    return runs
