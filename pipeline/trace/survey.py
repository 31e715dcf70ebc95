"""Measures how a sheet is drawn, so that no later step needs a setting for its scale or its ink."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from pipeline.arrays import Flags
from pipeline.trace.collar import is_sheet
from pipeline.trace.contrast import contrast_of, grey_of, threshold_ink
from pipeline.trace.filters import EIGHT, dilate, erode
from pipeline.trace.hatching import hatch_spacing
from pipeline.trace.tiles import resampled

_PATCH = 640  # measurements are made on at most 16 patches of this side
_ENLARGED = 40e6  # a sheet is never enlarged beyond this many pixels
_PEN, _LETTER = 2.6, 28.0  # the width of line and the longest stroke of a letter that the filters are made for
_LEAST_LETTER = 16.0


@dataclass(frozen=True)
class Tones:
    """How to turn the picture's pixels into dark ink on light paper."""

    backing: int | None = None  # the grey behind a drawing on a clear ground; None if transparency is no-data
    negative: bool = False

    def split(self, pixels: np.ndarray) -> tuple[np.ndarray, Flags]:
        """Colours as (3, height, width) bytes, and where they are map rather than no-data."""
        colours, valid = np.moveaxis(pixels[..., :3], -1, 0).copy(), pixels[..., 3] > 127
        if self.backing is not None:
            cover = pixels[..., 3] / np.float32(255)
            colours, valid = (colours * cover + self.backing * (1 - cover)).astype(np.uint8), np.ones_like(valid)
        return 255 - colours if self.negative else colours, valid


@dataclass(frozen=True)
class Solid:
    """A figure-ground picture. Lengths are in pixels after the zoom."""

    tones: Tones  # make the buildings dark
    zoom: float
    level: float  # the grey between building and ground
    depth: float  # of a typical building


@dataclass(frozen=True)
class Drawn:
    """A map drawn in lines. Lengths are in pixels after the zoom."""

    tones: Tones
    zoom: float
    faint: float  # the least contrast that is ink
    letter: float  # a straight stroke longer than this is no part of a letter
    hatch: float  # the spacing of hatching, or 0


def survey(pixels: np.ndarray, metres_per_pixel: float, find: str, points: np.ndarray) -> Solid | Drawn | None:
    """None for a blank sheet. `points` lie in buildings, and tell which tone those have."""
    step = max(max(pixels.shape[:2]) // 1200, 1)
    tones = Tones(_backing(pixels[::step, ::step]))
    patches = _patches(pixels)
    greys = [(grey_of(colours), valid) for colours, valid in map(tones.split, patches)]
    values = np.concatenate([grey[valid] for grey, valid in greys] or [np.empty(0)])
    if len(values) < 64 or np.ptp(values) < 12:
        return None
    split = threshold_otsu(values)
    dark, light = np.median(values[values <= split]), np.median(values[values > split])
    level, dark_share = float(dark + light) / 2, float((values <= split).mean())
    lesser = [((grey <= split) == (dark_share < 0.5)) & valid for grey, valid in greys]
    solid = light - dark > 50 and _is_solid(lesser, min(dark_share, 1 - dark_share), metres_per_pixel)
    ruled = (values < 0.65 * dark - 10).mean() > 0.015 * dark_share  # a deep wash has darker lines in it
    negative: bool | None = {"dark": False, "light": True}.get(find)
    if find == "auto" and solid and not ruled and not _also_washed(patches, tones, lesser):
        negative = _light_is_built(pixels, step, tones, level, points)
    if negative is not None:
        depth = _depth([((grey > level) == negative) & valid for grey, valid in greys])
        zoom = _affordable(float(np.clip(np.ceil(16 / depth), 1, 3)), pixels)
        return Solid(replace(tones, negative=negative), zoom, 255 - level if negative else level, depth * zoom)
    # Ink is the rare extreme: on a negative the greys trail off towards white.
    low, middle, high = np.percentile(values, [0.5, 50, 99.5])
    return _survey_lines(
        pixels, patches, replace(tones, negative=bool(high - middle > 2 * (middle - low)) and not solid)
    )


def _affordable(zoom: float, pixels: np.ndarray) -> float:
    return zoom if zoom < 1 or zoom**2 * pixels.shape[0] * pixels.shape[1] <= _ENLARGED else 1.0


def _backing(small: np.ndarray) -> int | None:
    opaque = small[..., 3] > 127
    if opaque.mean() > 0.98 or not opaque.any():
        return None
    greys = small[opaque][:, :3].mean(axis=1)
    if greys.std() > 4 and (is_sheet(opaque) or ndimage.binary_erosion(opaque, iterations=12).mean() > 0.25):
        return None
    return 0 if np.percentile(greys, 5) > 200 else 255


def _patches(pixels: np.ndarray) -> list[np.ndarray]:
    """The busiest patches of the sheet, or all of a small one."""
    height, width = pixels.shape[:2]
    if height * width <= 4 * _PATCH**2:
        return [pixels]
    patches = [
        pixels[top : top + _PATCH, left : left + _PATCH]
        for top in range(0, max(height - _PATCH // 2, 1), _PATCH)
        for left in range(0, max(width - _PATCH // 2, 1), _PATCH)
    ]
    busy = np.array([np.abs(np.diff(patch[::8, :, 1::2].astype(np.int16), axis=1)).mean() for patch in patches])
    (chosen,) = np.nonzero(busy >= 0.5 * np.percentile(busy, 95))
    return [patches[i] for i in np.random.default_rng(0).permutation(chosen)[:16]]


def _depth(masks: list[Flags]) -> float:
    """Twice area over perimeter, which is the width of a long strip."""
    edges = sum(np.count_nonzero(np.diff(mask, axis=axis)) for mask in masks for axis in (0, 1))
    return max(2 * sum(map(np.count_nonzero, masks)) / max(edges * np.pi / 4, 1), 1.0)


def _is_solid(masks: list[Flags], share: float, metres_per_pixel: float) -> bool:
    """Whether the rarer tone lies in blocks rather than strokes."""
    stout = compact = total = 0.0
    for mask in masks:
        labels, count = ndimage.label(mask)
        if count == 0:
            continue
        areas, widths = np.bincount(labels.ravel())[1:], np.zeros(count + 1)
        np.maximum.at(widths, labels[mask], 2 * ndimage.distance_transform_edt(mask)[mask])
        compact += areas[(areas < 6 * widths[1:] ** 2) & (widths[1:] >= 6)].sum()
        width = int(np.clip(2.5 / metres_per_pixel, 5, 25))
        stout += np.count_nonzero(dilate(erode(mask, width), width))
        total += areas.sum()
    return (share > 0.33 and _depth(masks) > 3.5) or stout > 0.4 * total or compact > 0.7 * total


def _also_washed(patches: list[np.ndarray], tones: Tones, lesser: list[Flags]) -> bool:
    """Whether the solid blocks stand among outlined and coloured ones, as churches often do among houses."""
    washed = thin = solid = np.int64(0)
    for patch, mask in zip(patches, lesser, strict=True):
        colours, valid = tones.split(patch)
        if (ground := valid & ~dilate(mask, 5)).any():
            paper = np.median(colours[:, ground][:, ::7], axis=1).astype(np.int16)
            washed += np.count_nonzero(erode(ground & (abs(colours - paper[:, None, None]).max(axis=0) > 20), 7))
        thin += np.count_nonzero(mask & ~dilate(erode(mask, 7), 11))
        solid += np.count_nonzero(mask)
    return bool(washed > 0.3 * solid and thin > 0.05 * solid)


def _light_is_built(pixels: np.ndarray, step: int, tones: Tones, level: float, points: np.ndarray) -> bool | None:
    """The ground is the tone that hangs together across the sheet and round its edge. `points` settle a close
    case. If they lie on what is plainly ground, the figure is heavy outlines after all, and the answer is None."""
    colours, valid = tones.split(pixels[::step, ::step])
    light, rim = grey_of(colours) > level, valid & ~ndimage.binary_erosion(valid)
    scores = []
    for tone in (light & valid, ~light & valid):
        labels, _ = ndimage.label(tone)
        areas = np.bincount(labels.ravel(), minlength=2)[1:]
        rows, columns = np.nonzero(labels == areas.argmax() + 1)
        spread = np.ptp(rows) * np.ptp(columns) / tone.size if len(rows) else 0
        scores.append(2 * spread + 0.5 * tone[rim].mean())
    by_form = bool(scores[0] < scores[1])
    if len(points) == 0:
        return by_form
    columns, rows = points.astype(int).T
    by_points = bool((grey_of(tones.split(pixels[rows, columns][None])[0]) > level).mean() > 0.5)
    return by_points if by_points == by_form or abs(scores[0] - scores[1]) < 0.2 else None


def _survey_lines(pixels: np.ndarray, patches: list[np.ndarray], tones: Tones) -> Drawn:
    pen = _pen(_contrasts(patches[:6], tones, 31))
    drawn = _measure(patches, tones, _rounded(_PEN / pen, pixels))
    if _LEAST_LETTER < drawn.letter < 0.8 * _LETTER:  # a blurred scan, whose lines look wider than they were drawn
        zoom = _rounded(min(drawn.zoom * _LETTER / drawn.letter, 1.7 * _PEN / pen), pixels)
        return drawn if zoom == drawn.zoom else _measure(patches, tones, zoom)
    return drawn


def _rounded(zoom: float, pixels: np.ndarray) -> float:
    return 1.0 if 0.8 <= zoom <= 1.25 else _affordable(min(zoom, 2.0), pixels)


def _measure(patches: list[np.ndarray], tones: Tones, zoom: float) -> Drawn:
    contrasts = _contrasts([resampled(patch, zoom) for patch in patches], tones, 13)
    faint = _faint(contrasts)
    inks = [threshold_ink(contrast, faint) for contrast in contrasts]
    return Drawn(tones, zoom, faint, _letter(inks), hatch_spacing(inks))


def _contrasts(patches: list[np.ndarray], tones: Tones, reach: int) -> list[np.ndarray]:
    """NaN where there is no data."""
    return [
        np.where(erode(valid, 7), contrast_of(grey_of(colours), reach), np.nan)
        for colours, valid in map(tones.split, patches)
    ]


def _faint(contrasts: list[np.ndarray]) -> float:
    """Clear of the paper's grain, and a fair part of the darkest ink."""
    values = np.concatenate([contrast[np.isfinite(contrast)][::3] for contrast in contrasts] + [np.zeros(1)])
    grain, darkest = np.percentile(values, [30, 99.7])
    return float(max(min(4 * grain, 0.35 * darkest), 0.12 * darkest, 0.025))


def _pen(contrasts: list[np.ndarray]) -> float:
    """The width of the finer lines at half their contrast."""
    faint, widths = 1.5 * _faint(contrasts), []
    for contrast in map(np.nan_to_num, contrasts):
        ink = contrast > np.maximum(faint, 0.5 * dilate(contrast, 7))
        inside = ndimage.distance_transform_edt(ink)
        spine = ink & (inside == dilate(inside, 3))
        across = np.minimum(_run_lengths(ink), _run_lengths(ink.T).T)
        widths.append(across[spine & (np.maximum(_run_lengths(ink), _run_lengths(ink.T).T) > 2)])
    joined = np.sort(np.concatenate(widths))
    return float(joined[len(joined) // 10 : len(joined) * 6 // 10].mean()) if len(joined) > 20 else _PEN


def _run_lengths(mask: Flags) -> np.ndarray:
    """The length of the run along its row that each pixel belongs to."""
    flat = np.pad(mask, ((0, 0), (0, 1))).ravel()
    lengths = np.diff(np.concatenate([[0], np.nonzero(np.diff(flat))[0] + 1, [len(flat)]]))
    return np.repeat(lengths, lengths).reshape(len(mask), -1)[:, :-1]


def _letter(inks: list[Flags]) -> float:
    """From small marks that are neither dots nor dashes and that stand in words, as detached sheds do not."""
    sizes = []
    for ink in inks:
        labels, count = ndimage.label(ink, EIGHT)
        boxes = np.array([[s.stop - s.start for s in box] for box in ndimage.find_objects(labels)]).reshape(-1, 2)
        areas, longer = np.bincount(labels.ravel())[1:], boxes.max(axis=1)
        marks = (longer >= 9) & (longer <= 60) & (areas > 4 * longer) & (areas < 0.65 * boxes.prod(axis=1))
        lettering, word = np.append(False, marks)[labels], np.zeros(count + 1, np.int64)
        word[labels[lettering]] = ndimage.label(dilate(lettering, 9))[0][lettering]
        sizes += longer[marks & (np.bincount(word)[word[1:]] > 1)].tolist()
    return float(np.clip(1.4 * np.median(sizes), _LEAST_LETTER, 44)) if len(sizes) >= 8 else _LEAST_LETTER
