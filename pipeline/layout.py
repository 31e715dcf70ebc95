"""The records of a pack: the contract between the pipeline, the viewer and `shaders/records.glsl`.

docs/pack-format.md describes each field. Records that shaders fetch are whole 16-byte texels.
"""

from typing import Final

import numpy as np

# What a triangle is part of. A vertex's tag is its surface plus 256 times its wall.
WALL: Final = 0
SLOPE: Final = 1
DECK: Final = 2
FLOOR: Final = 3
TRIM: Final = 4
GLASS: Final = 5
BRICK: Final = 6
SURFACE_NAMES: Final = ("wall", "roof", "deck", "floor", "trim", "glass", "brick")

BODY = np.dtype(
    [
        ("turn", "<f4", 2),
        ("origin", "<f4", 2),
        ("base", "<f4"),
        ("wall_height", "<f4"),
        ("roof_height", "<f4"),
        ("mirror", "<f4"),
        ("wall_colour", "u1", 4),
        ("roof_colour", "u1", 4),
        ("shape", "<i4"),
        ("first_offset", "<u4"),
    ]
)
_RANGE = [("first", "<u4"), ("count", "<u4")]
BODY_FACTS = np.dtype(
    [
        ("building", "<u4"),
        ("template", "<i4"),
        ("roof", "<u4"),
        ("error", "<f4"),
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
MODULE_VERTEX = np.dtype([("position", "<f4", 3), ("tag", "<u4")])
MODULE = np.dtype([("vertices", _RANGE), ("triangles", _RANGE)])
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
CELL = np.dtype([("low", "<f4", 3), ("high", "<f4", 3), ("triangles", _RANGE)])
RUN = np.dtype([("batch", "<u4"), ("cell", "<u4"), *_RANGE])

_POINT, _TRIANGLE = np.dtype(("<f4", 2)), np.dtype(("<u4", 3))
SECTIONS: Final[dict[str, np.dtype]] = {
    "bodies": BODY,
    "body_facts": BODY_FACTS,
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
    "cells": CELL,
    "id_text": np.dtype("u1"),
    "id_starts": np.dtype("<u8"),
    "name_text": np.dtype("u1"),
    "name_starts": np.dtype("<u8"),
}


def set_ranges(field: np.ndarray, counts: np.ndarray | list[int]) -> None:
    """Fill a `first`/`count` field with runs that follow each other from 0."""
    field["count"] = counts
    field["first"] = np.cumsum(counts) - counts
