"""The records of a pack: the contract between the pipeline, the viewer and `shaders/records.glsl`.

docs/pack-format.md describes each field. Records that shaders fetch are whole 16-byte texels.
"""

from typing import Final

import numpy as np

# What a triangle is made of. The first five stand for each body's own materials. Above its low byte, a
# tag holds the wall's number for WALL in a shell, and the material's for FIXED.
WALL: Final = 0
SLOPE: Final = 1
DECK: Final = 2
FLOOR: Final = 3
ACCENT: Final = 4
FIXED: Final = 5
SURFACE_BITS: Final = 0x7F
SHADED: Final = 0x80  # a darker tone, for sunk panels
FINISHES: Final = ("matte", "glass", "foliage", "gloss")

BODY = np.dtype(
    [
        ("turn", "<f4", 2),
        ("origin", "<f4", 2),
        ("base", "<f4"),
        ("wall_height", "<f4"),
        ("roof_height", "<f4"),
        ("mirror", "<i2"),
        ("ground_material", "<u2"),
        ("wall_colour", "u1", 4),
        ("roof_colour", "u1", 4),
        ("shape", "<i4"),
        ("first_offset", "<u4"),
        ("first_wall", "<u4"),
        ("accent_colour", "u1", 4),
        ("wall_material", "<u2"),
        ("roof_material", "<u2"),
        ("foot", "<f4"),
    ]
)
_RANGE = [("first", "<u4"), ("count", "<u4")]
BODY_FACTS = np.dtype(
    [
        ("building", "<u4"),
        ("template", "<i4"),
        ("roof", "<u4"),
        ("error", "<f4"),
        ("cell", "<u4"),
        ("placement", "<i4"),
        ("rings", _RANGE),
        ("vertices", _RANGE),
        ("triangles", _RANGE),
        ("floor", _RANGE),
    ]
)
TEMPLATE_VERTEX = np.dtype([("position", "<f4", 4), ("weights", "<f4", 2), ("corners", "u1", 4), ("tag", "<u4")])
TEMPLATE = np.dtype(
    [
        ("shape", "<u4"),
        ("roof", "<u4"),
        ("bodies", _RANGE),
        ("vertices", _RANGE),
        ("triangles", _RANGE),
        ("floor", _RANGE),
    ]
)
DISTINCT_VERTEX = np.dtype([("position", "<f4", 3), ("body", "<u4"), ("tag", "<u4")])
MODULE_VERTEX = np.dtype([("share", "<f4", 3), ("metres", "<f4", 3), ("tag", "<u4")])
MODULE = np.dtype(
    [
        ("vertices", _RANGE),
        ("triangles", _RANGE),
        ("tile", "<i4"),
        ("flat_tag", "<i4"),
        ("reach", "<f4"),
        ("spare", "<u4"),
        ("opening", "<f4", 4),
    ]
)
MATERIAL = np.dtype([("colour", "u1", 4), ("pattern", "<u4"), ("repeats", "<f4"), ("finish", "<u4")])
WALL_RECORD = np.dtype(
    [
        ("start", "<f4", 2),
        ("span", "<f4", 2),
        ("base", "<f4"),
        ("height", "<f4"),
        ("first", "<u4"),
        ("count", "<u2"),
        ("low_count", "<u2"),
    ]
)
# Places and sizes are shares of the wall's length and height, in 65535ths.
ELEMENT = np.dtype([("at", "<u2", 2), ("size", "<u2", 2), ("step", "<u2", 2), ("count", "u1", 2), ("module", "<u2")])
FLAT_ELEMENT: Final = 0x8000  # set in `module` where that has a `flat_tag`
LOW_ELEMENT: Final = 4.6  # metres; a wall's first `low_count` elements end below this
NO_BODY: Final = 0xFFFFFFFF
TILE_SIDE: Final = 64
PATTERN_SIDE: Final = 256
TERRAIN_VERTEX = np.dtype([("position", "<f4", 3), ("normal", "<f4", 3)])
FIXTURE = np.dtype([("position", "<f4", 3), ("heading", "<f4"), ("size", "<f4", 3), ("body", "<u4")])
EAVE = np.dtype(
    [
        ("start", "<f4", 3),
        ("body", "<u4"),
        ("end", "<f4", 3),
        ("closed", "<u4"),
        ("start_reach", "<i2", 3),
        ("slab", "<i2"),
        ("end_reach", "<i2", 3),
        ("spare", "<i2"),
    ]
)
EAVE_MODULE: Final = 0
MODEL = np.dtype(
    [
        ("shape", "<i4"),
        ("eaves", "<f4"),
        ("height", "<f4"),
        ("detail", "<f4"),
        ("vertices", _RANGE),
        ("triangles", _RANGE),
        ("stand_in", _RANGE),
    ]
)
MODEL_VERTEX = np.dtype(
    [
        ("position", "<f4", 3),
        ("eaves", "<f4"),
        ("normal", "<f4", 3),
        ("uv", "<f4", 2),
        ("weights", "<f4", 2),
        ("corners", "u1", 3),
        ("sunk", "u1"),
        ("colour", "u1", 3),
        ("flags", "u1"),
        ("material", "<u2"),
        ("picture", "<u2"),
    ]
)
CUT_OUT: Final = 1
GLOSSY: Final = 2
GROUNDWORK: Final = (-0.05, -0.02)  # z of its bottom and top under a model, before `foot` lowers the first
PLACEMENT = np.dtype(
    [
        ("position", "<f4", 3),
        ("heading", "<f4"),
        ("scale", "<f4", 3),
        ("lift", "<f4"),
        ("foot", "<f4"),
        ("first_offset", "<u4"),
        ("body", "<u4"),
        ("model", "<u4"),
    ]
)
CELL = np.dtype([("low", "<f4", 3), ("high", "<f4", 3), ("triangles", _RANGE)])
# A thing stands from `year_from` until, but not in, `year_to`. With an `alternative`, counted from 1, it stands
# only in the options whose bits are set.
PRESENCE = np.dtype([("year_from", "<i2"), ("year_to", "<i2"), ("alternative", "<u2"), ("options", "<u2")])
EARLIEST: Final = -32768
LATEST: Final = 32767
RUN = np.dtype([("batch", "<u4"), ("cell", "<u4"), *_RANGE])

_POINT, _TRIANGLE = np.dtype(("<f4", 2)), np.dtype(("<u4", 3))
SECTIONS: Final[dict[str, np.dtype]] = {
    "bodies": BODY,
    "body_facts": BODY_FACTS,
    "presence": PRESENCE,
    "offsets": _POINT,
    "corners": _POINT,
    "ring_starts": np.dtype("<u4"),
    "shape_corners": _POINT,
    "shape_starts": np.dtype("<u4"),
    "templates": TEMPLATE,
    "template_vertices": np.dtype((TEMPLATE_VERTEX, 2)),
    "template_triangles": _TRIANGLE,
    "template_runs": RUN,
    "distinct_vertices": DISTINCT_VERTEX,
    "distinct_triangles": _TRIANGLE,
    "distinct_floors": _TRIANGLE,
    "modules": MODULE,
    "module_vertices": MODULE_VERTEX,
    "module_triangles": _TRIANGLE,
    "eaves": EAVE,
    "eave_runs": RUN,
    "fixtures": FIXTURE,
    "fixture_runs": RUN,
    "models": MODEL,
    "model_vertices": MODEL_VERTEX,
    "model_triangles": _TRIANGLE,
    "placements": PLACEMENT,
    "placement_runs": RUN,
    "walls": WALL_RECORD,
    "elements": ELEMENT,
    "materials": MATERIAL,
    "patterns": np.dtype(("u1", (PATTERN_SIDE, PATTERN_SIDE, 4))),
    "tiles": np.dtype(("u1", (2, TILE_SIDE, TILE_SIDE, 4))),
    "terrain_vertices": TERRAIN_VERTEX,
    "terrain_triangles": _TRIANGLE,
    "terrain_heights": np.dtype("<f4"),
    "land": np.dtype(("u1", 4)),
    "drape": np.dtype(("u1", 4)),
    "cells": CELL,
    "cell_presence": PRESENCE,
    "media": np.dtype("u1"),
    "id_text": np.dtype("u1"),
    "id_starts": np.dtype("<u8"),
    "name_text": np.dtype("u1"),
    "name_starts": np.dtype("<u8"),
}


def set_ranges(field: np.ndarray, counts: np.ndarray | list[int]) -> None:
    """Fill a `first`/`count` field with runs that follow each other from 0."""
    field["count"] = counts
    field["first"] = np.cumsum(counts) - counts
