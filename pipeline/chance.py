"""Choices that look random but depend only on a building's id and the seed, so edits elsewhere change none."""

import zlib

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Floats, Ints

Keys = NDArray[np.uint64]


def keys_of(ids: list[str], seed: int) -> Keys:
    return np.array([zlib.crc32(text.encode()) for text in ids], np.uint64) + np.uint64(seed % 2**32 << 32)


def uniform(keys: Keys, purpose: str) -> Floats:
    """One number in [0, 1) a key, independent between purposes (the SplitMix64 finaliser)."""
    x = keys + np.uint64(zlib.crc32(purpose.encode()) * 0x9E3779B97F4A7C15 % 2**64)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((x ^ (x >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


def weighted(draws: Floats, weights: list[float]) -> Ints:
    """Turn uniform draws into positions in `weights`."""
    return np.searchsorted(np.cumsum(weights)[:-1], draws * sum(weights), side="right")
