"""Draws the sample town as an engraved, hand-coloured and stained sheet, to try tracing on."""

import math
from pathlib import Path

import numpy as np
import shapely
from PIL import Image
from pyproj import CRS

from pipeline.files import replacing
from pipeline.resources import ASSETS
from pipeline.sample.engraving import Bounds, Plate
from pipeline.sample.geometry import Feature
from pipeline.sample.koblenz import _generate
from pipeline.sample.plan import load_plan

METRES_PER_PIXEL = 0.25
_MARGIN = 40.0
_CARMINE, _BLUE, _GREEN = (250, 196, 200), (200, 226, 252), (222, 240, 208)
_PUBLIC = ("church", "palace", "castle", "barracks", "civic")  # these are hatched
_PLAIN_LETTERS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"})  # Pillow's own font has no others


def write_sheet(folder: Path, seed: int = 1) -> Path:
    """Write koblenz-sheet.png with its world file and projection. It shows the town that `write_inputs` writes."""
    plan = load_plan(ASSETS / "koblenz.toml")
    buildings, ground, _ = _generate(plan, seed)
    west, south, east, north = np.round(shapely.total_bounds([building.geometry for building in buildings])).tolist()
    bounds = west - _MARGIN, south - _MARGIN, east + _MARGIN, north + _MARGIN
    sheet = draw_sheet(buildings, ground, bounds, seed, plan.attribution)
    folder.mkdir(parents=True, exist_ok=True)
    path, step = folder / "koblenz-sheet.png", METRES_PER_PIXEL
    with replacing(path) as stream:
        # A palette makes the file a third of the size.
        palette = sheet.resize((900, 900), Image.Resampling.NEAREST).quantize(256, Image.Quantize.MAXCOVERAGE, 2)
        sheet.quantize(palette=palette, dither=Image.Dither.NONE).save(stream, "PNG", compress_level=3)
    world = step, 0, 0, -step, plan.origin[0] + bounds[0] + step / 2, plan.origin[1] + bounds[3] - step / 2
    with replacing(path.with_suffix(".pgw")) as stream:
        stream.write("".join(f"{number:.3f}\n" for number in world).encode())
    with replacing(path.with_suffix(".prj")) as stream:
        stream.write(CRS.from_epsg(plan.epsg).to_wkt("WKT1_GDAL").encode() + b"\n")
    return path


def draw_sheet(
    buildings: list[Feature], ground: list[Feature], bounds: Bounds, seed: int, caption: str = ""
) -> Image.Image:
    """The part of the town within `bounds`, in the plan's metres."""
    rng, plate, frame = np.random.default_rng(seed), Plate(bounds, METRES_PER_PIXEL), shapely.box(*bounds)
    _draw_ground(plate, [feature for feature in ground if feature.geometry.intersects(frame)], frame.buffer(20))
    shown = [building for building in buildings if building.geometry.intersects(frame)]
    for number, building in enumerate(shown):
        strength = rng.uniform(0.75, 1.1)
        plate.wash(building.geometry, tuple(round(255 - strength * (255 - level)) for level in _CARMINE))
        if building.properties["building"] in _PUBLIC:
            plate.hatch(building.geometry, 5)
        elif building.geometry.area > 70:
            plate.letter(str(number % 900 + 1), building.geometry.point_on_surface(), 11, rng.uniform(-20, 20))
    for building in shown:
        plate.line(building.geometry, 3 if building.properties["building"] in _PUBLIC else 2)
    if caption:
        _, south, east, _ = bounds
        plate.letter("C O B L E N Z", shapely.Point(east - 330, south + 190), 170)
        plate.letter(caption, shapely.Point(east - 330, south + 140), 44)
    return plate.aged_print(rng)


def _draw_ground(plate: Plate, ground: list[Feature], frame: shapely.Geometry) -> None:
    def of_kind(*kinds: str) -> list[Feature]:
        return [feature for feature in ground if feature.properties["kind"] in kinds]

    for park in of_kind("park"):
        plate.wash(park.geometry, _GREEN)
    water = shapely.union_all([river.geometry for river in of_kind("water")] or [shapely.Polygon()])
    plate.wash(water & frame, _BLUE)
    for distance in (0, 2, 5, 9, 15, 24):
        plate.line(water.buffer(-distance) & frame, 1.5 if distance == 0 else 1, 255 - 6 * distance)
    for way in of_kind("bridge", "wall"):
        strip = way.geometry.buffer(float(way.properties["width"]) / 2, cap_style="flat")
        plate.erase(strip)
        plate.wash(strip, (255, 255, 255))
        plate.line(strip, 1.5)
    for tree in of_kind("tree"):
        plate.line(tree.geometry.buffer(1.1), 1, 170)
    for place in of_kind("street", "square", "park"):
        name, shape = str(place.properties.get("name", "")).translate(_PLAIN_LETTERS), place.geometry
        if name and shape.area:
            plate.letter(name, shape.point_on_surface(), 22)
        elif name:
            (x, y), (u, v) = (shape.interpolate(shape.length / 2 + step).coords[0] for step in (-12, 12))
            size = min(0.7 * float(place.properties["width"]) / METRES_PER_PIXEL, 24)
            plate.letter(name, shapely.Point((x + u) / 2, (y + v) / 2), size, math.degrees(math.atan2(v - y, u - x)))
