"""Small maps with known buildings, drawn for the tracing tests. Everything is in pixels from the top left."""

import functools
import os
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw, ImageFont
from shapely import affinity

from pipeline.notes import Notes
from pipeline.terminal import Progress
from pipeline.trace.picture import open_picture
from pipeline.trace.points import Points
from pipeline.trace.tracing import Request, trace_picture

SIZE = (640, 520)
PAPER, INK, PINK, YELLOW = (238, 230, 210), (40, 35, 30), (232, 180, 185), (235, 215, 130)
_FINE = 3


def shared_map(name):
    root = Path(os.environ.get("CITY_VIEW_SHARED") or Path(__file__).resolve().parents[2] / "shared")
    if not (path := root / "data" / "maps" / name).is_file():
        pytest.skip(f"the shared map {name} is absent")
    return path


def town(degrees=17.0):
    """A terrace of four, an L, a house round a courtyard, a narrow house and a slanted one."""
    houses = [shapely.box(left, 110, left + 80, 210) for left in (130, 210, 290, 370)]
    houses += [
        shapely.Polygon([(120, 250), (230, 250), (230, 300), (170, 300), (170, 390), (120, 390)]),
        shapely.box(260, 250, 400, 390) - shapely.box(305, 295, 355, 345),
        shapely.box(425, 250, 451, 390),
        shapely.Polygon([(480, 130), (540, 130), (540, 250), (480, 210)]),
    ]
    return [affinity.rotate(house, degrees, (320, 260)) for house in houses]


def hearts(houses):
    return shapely.get_coordinates(shapely.get_point(shapely.maximum_inscribed_circle(houses, 0.5), 0))


class Sheet:
    def __init__(self, paper=PAPER, size=SIZE):
        self.paper, self.image = paper, Image.new("RGB", (size[0] * _FINE, size[1] * _FINE), paper)
        self.pen = ImageDraw.Draw(self.image)

    @staticmethod
    def _points(geometry):
        return (shapely.get_coordinates(geometry) * _FINE).ravel().tolist()

    def fill(self, houses, colour):
        for house in houses:
            for number, ring in enumerate(shapely.get_rings(house)):
                self.pen.polygon(self._points(ring), self.paper if number else colour)
        return self

    def lines(self, geometries, width=2.4, colour=INK):
        for geometry in geometries:
            for line in shapely.get_parts(geometry.boundary if geometry.area else geometry):
                self.pen.line(self._points(line), colour, round(width * _FINE), "curve")
        return self

    def hatch(self, houses, spacing=6, angles=(45,)):
        strokes = shapely.MultiLineString([[(-900, y), (900, y)] for y in range(-900, 900, spacing)])
        return self.lines([h & affinity.rotate(strokes, angle, (0, 0)) for h in houses for angle in angles], 1)

    def dots(self, points, radius=4, colour=INK):
        for point in np.array(points) * _FINE:
            self.pen.circle(tuple(point), radius * _FINE, colour)
        return self

    def numbers(self, points, colour=INK, size=17):
        for number, point in enumerate(np.array(points) * _FINE):
            self.pen.text(tuple(point), str(2386 + 17 * number), colour, ImageFont.load_default(size * _FINE), "mm")
        return self

    def picture(self, zoom=1.0, grain=3.0):
        size = [round(side * zoom / _FINE) for side in self.image.size]
        pixels = np.asarray(self.image.resize(size, Image.Resampling.BOX), float)
        pixels += np.random.default_rng(1).normal(0, grain, (*pixels.shape[:2], 1))
        return Image.fromarray(pixels.clip(0, 255).astype(np.uint8))


@functools.cache
def washed_town():
    return Sheet().fill(town(), PINK).lines(town()).numbers(hearts(town())).picture()


def points(xy):
    xy = np.array(xy, float)
    return Points(Path("points.csv"), xy, [str(n + 1) for n in range(len(xy))], [{"id": n + 1} for n in range(len(xy))])


def traced(image, folder, metres_per_pixel=0.15, notes=None, **request):
    image.save(folder / "map.png", compress_level=0)
    picture = open_picture(folder / "map.png", metres_per_pixel)
    return trace_picture(picture, Request(**request), notes or Notes(), Progress())


def overlaps(truth, outlines):
    """For each true building, its best intersection over union with an outline."""
    truth = np.array(truth)
    a, b = shapely.STRtree(outlines).query(truth)
    common, best = shapely.area(shapely.intersection(truth[a], outlines[b])), np.zeros(len(truth))
    np.maximum.at(best, a, common / (shapely.area(truth[a]) + shapely.area(outlines[b]) - common))
    return best


def assert_traces(tracing, truth, least=0.94):
    assert len(tracing.outlines) == len(truth)
    assert shapely.is_valid(tracing.outlines).all()
    assert overlaps(truth, tracing.outlines).min() > least


def turns(polygon):
    """The angle in degrees by which the outside turns at each vertex."""
    walls = np.diff(shapely.get_coordinates(polygon.exterior) @ [1, 1j])
    return abs(np.degrees(np.angle(walls / np.roll(walls, 1))))
