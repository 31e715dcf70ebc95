"""The report's pictures, as SVG. They hold only numbers, never a user's text."""

import colorsys

import numpy as np

from pipeline.arrays import Floats, owners_of
from pipeline.notes import Curve
from pipeline.pack import Pack

_GOLDEN = 0.381966  # of a turn; neighbours in rank get hues far apart
_CHART, _MARGIN = np.array([560, 260]), np.array([[48, 14], [16, 40]])  # left and top, right and bottom


def colour_of(rank: int) -> str:
    rgb = colorsys.hls_to_rgb((0.58 + rank * _GOLDEN) % 1, (0.55, 0.68, 0.44)[rank % 3], 0.58)
    return "#" + bytes(round(255 * part) for part in rgb).hex()


class Plan:
    """A pack's outlines in decimetres, with y down."""

    def __init__(self, pack: Pack) -> None:
        facts = pack["body_facts"]
        self._starts, self._shapes = pack["ring_starts"].astype(np.int64), pack["bodies"]["shape"]
        self._body_of_ring = np.repeat(np.arange(len(facts)), facts["rings"]["count"])
        body = self._body_of_ring[owners_of(self._starts)]
        self._xy = np.round((pack["corners"] + pack["bodies"]["origin"][body]) * (10, -10)).astype(np.int64)
        self.bounds = np.tile([np.inf, np.inf, -np.inf, -np.inf], (len(pack["id_starts"]) - 1, 1))  # of each building
        np.minimum.at(self.bounds[:, :2], facts["building"][body], self._xy)
        np.maximum.at(self.bounds[:, 2:], facts["building"][body], self._xy)

    def svg(self, ranks: dict[int, int]) -> str:
        """One path for each shape, coloured by its rank, and one for the distinct buildings."""
        steps = np.diff(self._xy, axis=0, prepend=0)
        rings: dict[int, list[str]] = {}
        for lo, hi, shape in zip(
            self._starts, self._starts[1:], self._shapes[self._body_of_ring].tolist(), strict=False
        ):
            x, y = self._xy[lo]
            rings.setdefault(max(shape, -1), []).append(f"M{x} {y}l{_numbers(steps[lo + 1 : hi])}z")
        paths = [
            f'<path data-shape="{shape}" '
            + ('class="distinct"' if shape < 0 else f'fill="{colour_of(ranks[shape])}"')
            + f' d="{"".join(found)}"/>'
            for shape, found in sorted(rings.items())
        ]
        low, size = self._xy.min(axis=0), np.ptp(self._xy, axis=0)
        margin = size.max() // 30 + 10
        view = _numbers(np.concatenate([low - margin, size + 2 * margin]))
        label = "Map of the buildings, coloured by shape"
        return f'<svg id="map" role="img" aria-label="{label}" viewBox="{view}">{"".join(paths)}<rect id="mark"/></svg>'


def shape_svg(corners: Floats, rank: int) -> str:
    """A shape with its longest wall level."""
    z = corners[:, 0] - 1j * corners[:, 1]
    walls = np.roll(z, -1) - z
    z = z * np.exp(-1j * np.angle(walls[abs(walls).argmax()]))
    xy = np.column_stack([z.real, z.imag])
    xy = (xy - (xy.min(axis=0) + xy.max(axis=0)) / 2) * (90 / np.ptp(xy, axis=0) * (1, 0.7)).min()
    return f'<svg viewBox="-50 -36 100 72"><polygon fill="{colour_of(rank)}" points="{_numbers(xy.round(1))}"/></svg>'


def curve_svg(curve: Curve) -> str:
    """The error for each k, as a share of that without any shape."""
    shares, last = np.array(curve.costs) / curve.costs[0], len(curve.costs) - 1
    (left, top), (right, bottom) = _MARGIN[0], _CHART - _MARGIN[1]
    xs, ys = np.linspace(left, right, last + 1).round(1), (bottom - shares * (bottom - top)).round(1)
    parts = []
    for percent in range(0, 101, 25):
        y = bottom - percent / 100 * (bottom - top)
        parts.append(f'<path class="grid" d="M{left} {y}H{right}"/>')
        parts.append(f'<text x="{left - 8}" y="{y + 4}" text-anchor="end">{percent}%</text>')
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200, 500) if last <= 10 * step)
    parts += [f'<text x="{xs[k]}" y="{bottom + 17}" text-anchor="middle">{k}</text>' for k in range(0, last + 1, step)]
    x, y, late = xs[curve.chosen], ys[curve.chosen], curve.chosen > last / 2
    parts += [
        f'<text x="{(left + right) / 2}" y="{bottom + 36}" text-anchor="middle">shapes, k</text>',
        f'<polyline points="{_numbers(np.column_stack([xs, ys]))}"/><circle cx="{x}" cy="{y}" r="4.5"/>',
        f'<text class="chosen" x="{x}" y="{max(y - 12, 12)}" text-anchor="{"end" if late else "start"}">'
        f"k = {curve.chosen}: {shares[curve.chosen]:.0%}</text>",
    ]
    view = f"0 0 {_numbers(_CHART)}"
    return f'<svg id="curve" role="img" aria-label="Error against k" viewBox="{view}">{"".join(parts)}</svg>'


def _numbers(array: np.ndarray) -> str:
    return " ".join(map(str, array.ravel().tolist()))
