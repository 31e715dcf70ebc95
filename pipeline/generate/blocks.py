"""An endless plan of bent streets and the blocks between them. A place depends on its number and the seed alone."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.chance import Keys, uniform

PITCH = np.array([72.0, 56.0])  # metres from crossing to crossing
_JITTER = 5.0  # how far a crossing strays on its own
_SWAY = 9.0  # and with its neighbours
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


class Blocks(NamedTuple):
    places: Ints  # (n, 2): the crossing at each block's south-west corner
    keys: Keys
    corners: Floats  # (n, 4, 2), anticlockwise from the south-west

    def take(self, rows: np.ndarray) -> "Blocks":
        return Blocks(self.places[rows], self.keys[rows], self.corners[rows])


def nearest_blocks(count: int, seed: int) -> Blocks:
    """The blocks nearest to the middle, the nearest first."""
    half = np.ceil(np.sqrt(count * PITCH.prod() / np.pi) / PITCH).astype(np.int64) + 2
    places = np.mgrid[-half[0] : half[0], -half[1] : half[1]].reshape(2, -1).T
    places = places[np.argsort((((places + 0.5) * PITCH) ** 2).sum(axis=1), kind="stable")[:count]]
    around = places[:, None] + _CORNERS
    inward = (1 - 2 * _CORNERS) * street_widths(around, seed) / 2
    return Blocks(places, _keys(places, seed), crossings(around, seed) + inward)


def crossings(places: Ints, seed: int) -> Floats:
    """Where streets cross, in metres; crossing (0, 0) is the middle."""
    plain, keys = places * PITCH, _keys(places, seed)
    sway = np.sin(plain[..., ::-1] / [61, 73]) + np.sin((plain @ [[1, -1], [1, 1]]) / [173, 149])
    jitter = np.stack([uniform(keys, "east"), uniform(keys, "north")], axis=-1) * 2 - 1
    return plain + _SWAY * sway + _JITTER * jitter * places.any(axis=-1, keepdims=True)


def street_widths(places: Ints, seed: int) -> Floats:
    """At each crossing, of the street that runs north and of the one that runs east. Every sixth is a main street."""
    lines = np.stack([places, np.broadcast_to([0, 1], places.shape)], axis=-1)
    return np.where(places % 6 == 0, 13.0, np.round(6.5 + 3 * uniform(_keys(lines, seed), "width"), 1))


def _keys(places: Ints, seed: int) -> Keys:
    """They leave the low byte free, to number what lies in a block."""
    east, north = (places[..., axis] % 2**14 for axis in (0, 1))
    return (east << 22 | north << 8).astype(np.uint64) + np.uint64(seed % 2**28 << 36)
