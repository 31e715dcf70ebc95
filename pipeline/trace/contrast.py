"""Tells ink from paper."""

import numpy as np
from scipy import ndimage

from pipeline.arrays import Flags
from pipeline.trace.filters import close, dilate


def grey_of(colours: np.ndarray) -> np.ndarray:
    return (colours.sum(axis=0, dtype=np.uint16) // 3).astype(np.uint8)


def contrast_of(grey: np.ndarray, reach: int = 13) -> np.ndarray:
    """A difference of Gaussians as a share of the paper's brightness, so that stains and shading cancel.

    Strokes are closed over before the wide blur; else a heavy line would hide a faint one beside it.
    """
    fine = ndimage.gaussian_filter(grey, 0.7, output=np.float32, truncate=3)
    closed = close(fine, reach)
    paper = np.minimum(closed, ndimage.gaussian_filter(closed, 2.0, truncate=2.5))
    return (paper - fine) / np.maximum(paper + 16, 140)


def threshold_ink(contrast: np.ndarray, faint: float) -> Flags:
    """Grey levels are remapped to the darkest nearby, so a heavy stroke is as wide as it looks and a hairline stays."""
    return contrast > np.maximum(faint, 0.42 * dilate(contrast, 5))
