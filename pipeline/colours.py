"""Between sRGB bytes, in which colours are stored, and linear light, in which they are multiplied."""

import numpy as np
from numpy.typing import ArrayLike

from pipeline.arrays import Floats


def to_linear(stored: ArrayLike) -> Floats:
    share = np.asarray(stored) / 255
    return np.where(share <= 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4)


def to_srgb(linear: ArrayLike) -> np.ndarray:
    light = np.clip(linear, 0, 1)
    return np.round(255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)).astype("u1")
