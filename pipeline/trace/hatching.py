"""Recognises hatching, and turns it into a wash."""

import numpy as np
from scipy import ndimage

from pipeline.arrays import Flags
from pipeline.trace.contrast import contrast_of, grey_of
from pipeline.trace.filters import close, dilate, erode

_WIDEST = 22  # pixels from stroke to stroke


def hatch_spacing(inks: list[Flags]) -> float:
    """In pixels, or 0 on a sheet without hatching."""
    return min(filter(None, (_mesh_spacing(inks), _stroke_spacing(inks))), default=0.0)


def _stroke_spacing(inks: list[Flags]) -> float:
    """From rows and columns that cross many strokes at equal steps."""
    found, crossings = [], 1
    for axis in (0, 1):
        spacings = []
        for ink in inks:
            flat = np.pad(ink.T if axis else ink, ((0, 0), (_WIDEST, _WIDEST))).ravel()
            gaps = np.diff(np.nonzero(np.diff(flat))[0].reshape(-1, 2).mean(axis=1))
            crossings += len(gaps)
            if len(gaps) >= 6:
                runs = np.lib.stride_tricks.sliding_window_view(gaps, 6)
                spacings += runs[(np.ptp(runs, axis=1) <= 1) & (runs[:, 0] <= _WIDEST)].mean(axis=1).tolist()
        found.append(spacings)
    if sum(map(len, found)) < max(0.004 * crossings, 60):
        return 0.0
    steps = np.array([np.percentile(spacings, 40) for spacings in found if len(spacings) >= 0.2 * max(map(len, found))])
    return float(min(steps.min(), 1.15 / np.linalg.norm(1 / steps)))  # slanting strokes are crossed the long way


def _mesh_spacing(inks: list[Flags]) -> float:
    """From fields of tiny enclosed cells, which cross-hatching makes and lettering does not."""
    meshes = []
    for ink in inks:
        labels, _ = ndimage.label(~ink)
        areas = np.bincount(labels.ravel())
        fields = erode(close((areas < (_WIDEST - 6) ** 2)[labels] & ~ink, 7), 31)
        meshes += areas[np.unique(labels[fields & ~ink])].tolist()
    return float(np.sqrt(np.median(meshes)) + 2.5) if len(meshes) >= 60 else 0.0


def blur_hatching(colours: np.ndarray, contrast: np.ndarray, ink: Flags, spacing: float, faint: float) -> np.ndarray:
    """The colours with hatching as a grey wash. A wall is not periodic, so it outlasts the blur and stays in `ink`."""
    gap, sigma, washed = round(spacing) | 1, 0.45 * spacing, colours.copy()
    dense = close(ink, gap)
    # The opening rounds off corners; dense ground near a hatched patch is hatched too.
    hatched = dilate(erode(dense, int(2.2 * spacing)), int(2.2 * spacing) + gap) & dense
    rim = ~erode(hatched, 5)
    for window in ndimage.find_objects(ndimage.label(dilate(hatched, 6 * gap))[0]):
        blurred = ndimage.gaussian_filter(colours[:, *window], (0, sigma, sigma), truncate=3)
        coarse = contrast_of(grey_of(blurred), 2 * gap + 3)
        walls = rim[window] | (coarse > np.maximum(0.6 * faint, 0.7 * dilate(coarse, gap)))
        # Bold lettering is dense too, but it does not blur flat.
        patches, count = ndimage.label(hatched[window])
        core = erode(hatched[window], gap)
        lumps, areas = (
            np.bincount(patches[mask], minlength=count + 1) for mask in (core & (coarse > 0.6 * faint), core)
        )
        inside = (lumps < 0.5 * areas)[patches]
        ink[window][inside] = walls[inside]
        contrast[window][inside & walls] = contrast[window][inside & walls].clip(2 * faint)
        washed[:, *window][:, inside] = blurred[:, inside]
    return washed
