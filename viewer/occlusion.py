"""What the walls round a low eye hide. It keeps, for each upright strip of the view and each of a few depths, how
high the walls before that depth reach. All is measured from the eye, along and across its heading."""

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, as_complex, expand_runs
from pipeline.pack import Pack
from pipeline.relief import walls_of
from viewer.landscape import Landscape

REACH = 110.0  # metres within which walls count
_GAP = 0.1  # metres between a wall's foot and the ground that count as none
_STRIPS, _POOLED = 1024, 4  # about one a pixel; queries see the lowest of each few
_NEAREST, _GROWTH, _DEPTHS = 4.0, 1.6, 9  # the first depth, the factor to the next, and how many
_WIDTH = _STRIPS // _POOLED
_LEVELS = _WIDTH.bit_length()
_LEVEL_OF = np.append(0, np.log2(np.arange(1, _WIDTH + 1)).astype(np.int64))


def solid_walls(pack: Pack, landscape: Landscape, bodies: Ints) -> np.ndarray:
    """Those that reach the ground, as the rows start, end (complex), top and foot."""
    walls, owners = walls_of(pack.sections, bodies)
    table, records = pack["walls"].take(walls), pack["bodies"].take(owners)
    start, base = as_complex(table["start"]), records["base"]
    rows = np.array([start, start + as_complex(table["span"]), base + records["wall_height"], base - records["foot"]])
    ground = landscape.height_at(np.stack([table["start"], table["start"] + table["span"]])).min(axis=0)
    on_stilts = (pack["body_facts"]["floor"]["count"][owners] == 0) & (records["shape"] < 0)
    return rows[:, ~on_stilts & (rows[3].real < ground + _GAP)]


class Horizon:
    def __init__(
        self, walls: np.ndarray, eye: Floats, heading: float, spread: float, grounded: bool, nearest: float = _NEAREST
    ) -> None:
        """`spread` is the tangent of half the view's width. Unless the ground is drawn, one may see under a wall."""
        self._view, self._nearest, self._floor = (eye, heading, spread, grounded), nearest, -1e6
        if not grounded:
            walls = walls[:, walls[3].real < eye[2] - 1]
            self._floor = float(walls[3].real.max(initial=-1e6))
        self._eye, self._turn = complex(eye[0], eye[1]), complex(np.cos(heading), np.sin(heading))
        self._level, self._scale = float(eye[2]), _STRIPS / 2 / spread
        ends = (walls[:2] - self._eye) * self._turn
        facing = (ends[0].conj() * ends[1]).imag
        (used,) = np.nonzero((facing < -0.01) & (ends.imag.max(axis=0) > 0.1))
        ends, facing = ends[:, used], facing[used]
        # An end behind the eye lies off the side of the view.
        slopes = np.where(ends.imag > 1e-3, ends.real / np.maximum(ends.imag, 1e-3), [[-1e3], [1e3]])
        first, last = np.ceil(slopes * self._scale + (_STRIPS - 1) / 2).clip(0, _STRIPS).astype(np.int64)
        counts, span = np.maximum(last - first, 0), (ends[1] - ends[0]) / facing
        strips = expand_runs(first, counts)
        # The inverse of a wall's depth is linear across the strips.
        gain = span.imag / self._scale
        rows = np.repeat(
            np.array([gain, -span.real - gain * (_STRIPS - 1) / 2, walls[2, used].real - eye[2]]), counts, axis=1
        )
        nearness = np.maximum(rows[0] * strips + rows[1], 1e-6)
        depth = np.ceil(np.log(nearness * nearest) / -np.log(_GROWTH)).clip(0, _DEPTHS).astype(np.int64)
        heights = np.full((_DEPTHS + 1, _STRIPS), -np.inf)
        np.maximum.at(heights.reshape(-1), depth * _STRIPS + strips, rows[2] * nearness)
        heights = np.maximum.accumulate(heights[:_DEPTHS], axis=0)
        # Level n has the lowest of each 2^n in a row, so that any range is two of those.
        self._table = table = np.empty((_LEVELS, _DEPTHS, _WIDTH))
        halved = np.minimum(heights[:, ::2], heights[:, 1::2])
        np.minimum(halved[:, ::2], halved[:, 1::2], out=table[0])
        for level in range(1, _LEVELS):
            step, valid = 1 << level - 1, _WIDTH - (1 << level) + 1
            np.minimum(
                table[level - 1, :, :valid], table[level - 1, :, step : step + valid], out=table[level, :, :valid]
            )

    def further(self, walls: np.ndarray) -> "Horizon":
        """The same view behind other walls, for what lies beyond `REACH`."""
        return Horizon(walls, *self._view, REACH)

    def hides(self, places: np.ndarray, radii: Floats, bottoms: Floats, tops: Floats) -> Flags:
        """Upright cylinders, at complex places."""
        seen = (places - self._eye) * self._turn
        front, back = np.maximum(seen.imag - radii, 1e-3), np.maximum(seen.imag + radii, 1e-3)
        left, right, rise = seen.real - radii, seen.real + radii, tops - self._level
        slopes = np.array([np.minimum(left / front, left / back), np.maximum(right / front, right / back)])
        first, last = (slopes * (self._scale / _POOLED) + _WIDTH / 2).clip(0, _WIDTH - 1).astype(np.int64)
        # Only walls so near count that the line to a thing's bottom has not yet sunk under them.
        room = self._level - self._floor
        before = front * (room / np.maximum(self._level - bottoms, room))
        depth = (np.log(before / self._nearest) / np.log(_GROWTH)).clip(0, _DEPTHS - 1).astype(np.int64)
        level = _LEVEL_OF[last - first + 1]
        row, table = (level * _DEPTHS + depth) * _WIDTH, self._table.reshape(-1)
        lowest = np.minimum(table[row + first], table[row + last + 1 - (1 << level)])
        return (np.maximum(rise / front, rise / back) < lowest) & (before >= self._nearest)
