"""Reads a drawn sheet, tile by tile, into what the later steps need: ink, straight strokes, washes and dots."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pipeline.arrays import Flags, Floats, Ints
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


def _straight_runs(ink: Flags, letter: float, worn: float) -> np.ndarray:
    """For each pixel of ink, the longest straight run of ink through it, where `letter` counts as STRAIGHT.

    The share `worn` of a run may be missing.
    """
    reach = int(letter / (1 - worn)) + 2  # no walk is longer, so within a blank border none needs a check of bounds
    padded, steps = np.pad(ink, reach), np.arange(1, reach + 1) * np.array([[-1], [1]])
    angles = np.arange(_DIRECTIONS)[:, None, None] * np.pi / _DIRECTIONS
    across, down = (np.floor(0.5 + steps * part(angles)).astype(np.int64) for part in (np.cos, np.sin))
    offsets, allowed = down * padded.shape[1] + across, (worn * steps[1]).astype(np.int64)
    runs = np.zeros(ink.shape, np.uint8)
    lengths = _walk(padded.ravel(), np.flatnonzero(padded), offsets, allowed, math.ceil(letter))
    runs[ink] = np.minimum(STRAIGHT * lengths / letter, STRAIGHT)
    return runs


@compiled
def _walk(ink: Flags, starts: Ints, offsets: Ints, allowed: Ints, enough: int) -> Ints:
    """The most ink on a line through each start. `offsets` is by direction, side and step; `allowed` gaps by step."""
    lengths, last = np.empty(len(starts), np.int64), 0
    for i in range(len(starts)):
        best, direction = 1, last
        for _ in range(_DIRECTIONS):
            length = 1
            for side in range(2):
                step, missed = 0, 0
                while length < enough and step < len(allowed):
                    if ink[starts[i] + offsets[direction, side, step]]:
                        length += 1
                    elif (missed := missed + 1) > allowed[step]:
                        break
                    step += 1
            best = max(best, length)
            if length >= enough:
                last = direction  # the next pixel most likely lies on the same stroke
                break
            direction = direction + 1 if direction + 1 < _DIRECTIONS else 0
        lengths[i] = best
    return lengths
