"""Small meshes that are instanced across all buildings."""

from collections.abc import Sequence

import numpy as np

from pipeline.layout import MODULE, MODULE_VERTEX, set_ranges

Point = tuple[float, float, float]
SIDES = ("left", "right", "front", "back", "bottom", "top")


class Module:
    """Convex faces, anticlockwise from outside. Seen from the front, x runs right, y away and z up."""

    def __init__(self) -> None:
        self.vertices: list[tuple[Point, int]] = []
        self.triangles: list[tuple[int, int, int]] = []

    def face(self, tag: int, points: Sequence[Point]) -> "Module":
        first = len(self.vertices)
        self.vertices += [(point, tag) for point in points]
        self.triangles += [(first, first + i, first + i + 1) for i in range(1, len(points) - 1)]
        return self

    def box(self, tag: int, low: Point, high: Point, without: Sequence[str] = ()) -> "Module":
        (x0, y0, z0), (x1, y1, z1) = low, high
        faces = (
            [(x0, y1, z0), (x0, y0, z0), (x0, y0, z1), (x0, y1, z1)],
            [(x1, y0, z0), (x1, y1, z0), (x1, y1, z1), (x1, y0, z1)],
            [(x0, y0, z0), (x1, y0, z0), (x1, y0, z1), (x0, y0, z1)],
            [(x1, y1, z0), (x0, y1, z0), (x0, y1, z1), (x1, y1, z1)],
            [(x0, y1, z0), (x1, y1, z0), (x1, y0, z0), (x0, y0, z0)],
            [(x0, y0, z1), (x1, y0, z1), (x1, y1, z1), (x0, y1, z1)],
        )
        for side, points in zip(SIDES, faces, strict=True):
            if side not in without:
                self.face(tag, points)
        return self


def module_sections(modules: list[Module]) -> dict[str, np.ndarray]:
    table = np.zeros(len(modules), MODULE)
    set_ranges(table["vertices"], [len(module.vertices) for module in modules])
    set_ranges(table["triangles"], [len(module.triangles) for module in modules])
    triangles = np.array([triangle for module in modules for triangle in module.triangles]).reshape(-1, 3)
    return {
        "modules": table,
        "module_vertices": np.array([vertex for module in modules for vertex in module.vertices], MODULE_VERTEX),
        "module_triangles": triangles + np.repeat(table["vertices"]["first"], table["triangles"]["count"])[:, None],
    }
