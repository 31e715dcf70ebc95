"""The small map: the town from above, and where the visitor is."""

import numpy as np
from PIL import Image, ImageDraw

from pipeline.arrays import Floats
from pipeline.pack import Pack
from viewer.era import Era
from viewer.kiosk.sketch import GOLD, INK, NIGHT, WHITE, Sketch, Typesetter
from viewer.landscape import Landscape

SIDE = 150.0
_LAND, _PAVED, _WATER, _GREEN, _HOUSE = (
    (226, 224, 200),
    (246, 241, 228),
    (138, 178, 204),
    (186, 206, 160),
    (150, 84, 62),
)
_MOST_OUTLINES = 15_000  # in a larger town a building is a dot


class Minimap:
    def __init__(self, pack: Pack, landscape: Landscape) -> None:
        self._pack, self._landscape = pack, landscape
        low, high = np.quantile(pack["bodies"]["origin"].astype(float), [0.005, 0.995], axis=0)
        self._side = 1.12 * float((high - low).max()) + 80
        self._corner = (low + high) / 2 + np.array([-0.5, 0.5]) * self._side  # the north-west
        self._ground: dict[int, Image.Image] = {}

    def shares(self, xy: Floats) -> Floats:
        """Across and down the map, from 0 to 1."""
        return (xy[..., :2] - self._corner) / self._side * [1, -1]

    def place(self, across: Floats | float, down: Floats | float) -> Floats:
        return self._corner + np.stack([across, -np.asarray(down)], axis=-1) * self._side

    def paint(self, setter: Typesetter, era: Era) -> Sketch:
        pack, pixels = self._pack, 2 * max(round((SIDE - 6) * setter.unit), 1)
        if pixels not in self._ground:
            steps = (np.arange(pixels) + 0.5) / pixels
            cover = self._landscape.cover_at(self.place(*np.meshgrid(steps, steps))) > 127
            colours = np.select(
                [cover[..., [i]] for i in (1, 0, 2)], list(np.array([_WATER, _PAVED, _GREEN])), np.array(_LAND)
            )
            self._ground = {pixels: Image.fromarray(colours.astype(np.uint8))}
        picture, (bodies,) = self._ground[pixels].copy(), np.nonzero(era.bodies(pack))
        pen, origins = ImageDraw.Draw(picture), self.shares(pack["bodies"]["origin"][bodies]) * pixels
        if len(bodies) > _MOST_OUTLINES:
            pen.point(np.unique(origins.astype(np.int32).view(np.int64)).view(np.int32).tolist(), _HOUSE)
        else:
            rings, scale = pack["body_facts"]["rings"]["first"][bodies], np.array([1, -1]) * pixels / self._side
            for origin, first, end in zip(
                origins, pack["ring_starts"][rings], pack["ring_starts"][rings + 1], strict=True
            ):
                pen.polygon((origin + pack["corners"][first:end] * scale).ravel().tolist(), _HOUSE)
        picture = picture.reduce(2)
        mask = Sketch(setter.unit, SIDE - 6, SIDE - 6).panel(WHITE, 13).picture.getchannel("A")
        picture.putalpha(mask.resize(picture.size))
        return Sketch(setter.unit, SIDE, SIDE).panel(NIGHT, 16).paste(picture, 3, 3)


def marker(setter: Typesetter, degrees: int) -> Sketch:
    """An arrowhead that points along a heading."""
    turn, sketch = np.exp(1j * np.radians(degrees)), Sketch(setter.unit, 30, 30)
    for ink, size in ((INK, 1.0), (GOLD, 0.66)):
        points = 15 + 15j + size * turn * np.array([-14j, 10 + 10j, 5.5j / size**0.3, -10 + 10j])
        sketch.polygon(ink, [(point.real, point.imag) for point in points])
    return sketch
