"""The roofs of a pack's records as they are drawn: what `bake_shells` gives, without walls and much sooner."""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.bake import Sections
from pipeline.compiled import compiled, helper
from pipeline.layout import DECK, SLOPE, SURFACE_BITS
from pipeline.shapes.triangulate import twice_area


def upward_triangles(pack: Sections, records: slice) -> tuple[Floats, Ints]:
    """The corners of the triangles that look up, three rows each, and where each record's begin."""
    facts = pack["body_facts"][records]
    ranges, instanced = facts["triangles"].copy(), facts["template"] >= 0
    ranges[instanced] = pack["templates"]["triangles"][facts["template"][instanced]]
    names = "template_triangles", "template_vertices", "offsets", "distinct_triangles", "distinct_vertices"
    room = np.empty((3 * int(ranges["count"].sum()), 3))
    return room, _place(room, pack["bodies"][records], instanced, ranges, *(pack[name] for name in names))


@compiled
def _place(
    xyz: Floats, bodies: np.ndarray, instanced: np.ndarray, ranges: np.ndarray,
    template_triangles: np.ndarray, template_vertices: np.ndarray, offsets: np.ndarray,
    distinct_triangles: np.ndarray, distinct_vertices: np.ndarray,
) -> Ints:  # fmt: skip
    starts, made = np.zeros(len(bodies) + 1, np.int64), 0
    for k in range(len(bodies)):
        body = bodies[k]
        for t in range(ranges[k]["first"], ranges[k]["first"] + ranges[k]["count"]):
            if instanced[k]:
                surface = template_vertices[template_triangles[t, 2], 0]["tag"] & SURFACE_BITS
            else:
                surface = distinct_vertices[distinct_triangles[t, 2]]["tag"] & SURFACE_BITS
            if surface != SLOPE and surface != DECK:
                continue
            for i in range(3):
                if instanced[k]:
                    vertex = template_vertices[template_triangles[t, 2 - i if body["mirror"] < 0 else i], 0]
                    x, y, z = _morphed(vertex, body, offsets)
                else:
                    position = distinct_vertices[distinct_triangles[t, i]]["position"]
                    x, y, z = np.float64(position[0]), np.float64(position[1]), np.float64(position[2])
                xyz[made + i, 0], xyz[made + i, 1] = body["origin"][0] + x, body["origin"][1] + y
                xyz[made + i, 2] = body["base"] + z - (z == 0) * body["foot"]
            made += 3 * (twice_area(xyz, made, made + 1, made + 2) > 1e-6)
        starts[k + 1] = made
    return starts


@helper
def _morphed(vertex: np.void, body: np.void, offsets: np.ndarray) -> tuple[np.float64, np.float64, np.float64]:
    """From the body's origin and base."""
    position, corners, first = vertex["position"], vertex["corners"], body["first_offset"]
    u, v = np.float64(position[0]), np.float64(position[1]) * body["mirror"]
    dx, dy = np.float64(offsets[first + corners[0], 0]), np.float64(offsets[first + corners[0], 1])
    x, y = body["turn"][0] * u - body["turn"][1] * v + dx, body["turn"][1] * u + body["turn"][0] * v + dy
    for i in range(2):
        x += (offsets[first + corners[i + 1], 0] - dx) * vertex["weights"][i]
        y += (offsets[first + corners[i + 1], 1] - dy) * vertex["weights"][i]
    return x, y, np.float64(position[2]) * body["wall_height"] + np.float64(position[3]) * body["roof_height"]
