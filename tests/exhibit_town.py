"""A small exhibit: two terraces along a street, a church, a wall and a river with a bridge."""

import numpy as np
import shapely
from PIL import Image

from pipeline.project import read_project
from tests.support import EAST, NORTH, build_settings, write_geojson
from viewer.picking import boxes_of

PROJECT = f"""
title = "Little town"
inputs = "town.geojson"
ground = [{{ file = "ground.geojson" }}]
languages = ["en", "el", "ru"]
period = [{{ year = 1700, name = "Early" }}, {{ year = 1800 }}, {{ year = 1900, name = "Late" }}]

[[place]]
id = "church"
name = {{ en = "St Ägidius", el = "Άγιος Νικόλαος", ru = "Церковь" }}
text = "{"A long story. " * 90}"
picture = "red.png"

[[place]]
id = "bridge"
name = "Bridge"
at = [{EAST - 40}, {NORTH}]

[[alternative]]
id = "tower"
option = [{{ id = "high", ids = ["spire"] }}, {{ id = "none" }}]
"""


def build_exhibit(folder, more=""):
    town = {
        f"{side}{i}": (
            shapely.box(10 * i, y, 10 * i + 10, y + 10),
            {"height": 10 + i % 3 * 2, "start_date": 1600 + 20 * i},
        )
        for side, y in (("n", 5), ("s", -15))
        for i in range(12)
    }
    town["church"] = shapely.box(140, -8, 170, 8), {"height": 22, "building": "church"}
    town["spire"] = shapely.box(132, -4, 140, 4), {"height": 48, "roof:shape": "pyramidal", "part_of": "church"}
    town["inn"] = (
        shapely.box(60, 40, 80, 55),
        {"height": 14, "name": "The Swan", "name:ru": "Лебедь", "description": "An inn."},
    )
    ground = {
        "street": (shapely.LineString([(-20, 0), (130, 0)]), {"kind": "street", "width": 10}),
        "river": (shapely.box(-60, -200, -20, 200), {"kind": "water"}),
        "bridge": (shapely.LineString([(-64, 0), (-16, 0)]), {"kind": "bridge", "width": 8}),
        "wall": (shapely.LineString([(0, -40), (160, -40)]), {"kind": "wall", "height": 7}),
    }
    write_geojson(folder / "town.geojson", town)
    write_geojson(folder / "ground.geojson", ground)
    Image.new("RGB", (300, 200), (255, 0, 0)).save(folder / "red.png")
    (folder / "town.toml").write_text(PROJECT + more, encoding="utf-8")
    return build_settings(read_project(folder / "town.toml"))


def inside_buildings(pack, points, standing):
    """Which points lie within the prism of a standing body. It goes by the outlines, not by the viewer's rasters."""
    (bodies,) = np.nonzero(standing)
    rings, starts = pack["body_facts"]["rings"]["first"][bodies], pack["ring_starts"]
    outlines = [
        shapely.Polygon(pack["corners"][starts[r] : starts[r + 1]] + o)
        for r, o in zip(rings, pack["bodies"]["origin"][bodies], strict=True)
    ]
    point, body = shapely.STRtree(outlines).query(shapely.points(points[:, :2]), predicate="within")
    return np.isin(np.arange(len(points)), point[points[point, 2] < boxes_of(pack, bodies)[1][body, 2]])
