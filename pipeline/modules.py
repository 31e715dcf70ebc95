"""Small meshes that are instanced across all buildings.

A coordinate is a complex number: its real part is a share of the instance's size, and its imaginary
part is in metres. `1 - 0.1j` is 10 cm short of the far edge, so a frame keeps its width at any size.
"""

from collections.abc import Sequence

import numpy as np

from pipeline.layout import MODULE, MODULE_VERTEX, set_ranges

Point = tuple[complex, complex, complex]
SIDES = ("left", "right", "front", "back", "bottom", "top")


class Module:
    """Convex faces, anticlockwise from outside. Seen from the front, x runs right, y away and z up."""

    def __init__(self, reach: float = 0.0) -> None:
        self.faces: list[tuple[int, Sequence[Point]]] = []
        self.reach = reach  # how far it is drawn, in multiples of the relief's reach; 0 for always
        self.opening: tuple[float, float, float, float] | None = None  # the hole's left, bottom, right, top insets
        self.flat_tag: int | None = None  # from afar it is painted in this material,
        self.tile = -1  # or with this tile

    def face(self, tag: int, points: Sequence[Point], both_sides: bool = False) -> "Module":
        self.faces += [(tag, points), (tag, points[::-1])][: 1 + both_sides]
        return self

    def pane(self, tag: int, x0: complex, z0: complex, x1: complex, z1: complex, y: complex) -> "Module":
        """A rectangle that faces the front."""
        return self.face(tag, [(x0, y, z0), (x1, y, z0), (x1, y, z1), (x0, y, z1)])

    def box(self, tag: int, low: Point, high: Point, without: Sequence[str] = (), inward: bool = False) -> "Module":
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
                self.face(tag, points[::-1] if inward else points)
        return self


def module_sections(modules: list[Module]) -> dict[str, np.ndarray]:
    faces = [face for module in modules for face in module.faces]
    table = np.zeros(len(modules), MODULE)
    set_ranges(table["vertices"], [sum(len(points) for _, points in module.faces) for module in modules])
    set_ranges(table["triangles"], [sum(len(points) - 2 for _, points in module.faces) for module in modules])
    table["reach"], table["tile"] = [m.reach for m in modules], [m.tile for m in modules]
    table["flat_tag"] = [-1 if module.flat_tag is None else module.flat_tag for module in modules]
    table["opening"] = [module.opening or (-1,) * 4 for module in modules]
    coordinates = np.array([point for _, points in faces for point in points], complex)
    vertices = np.zeros(len(coordinates), MODULE_VERTEX)
    vertices["share"], vertices["metres"] = coordinates.real, coordinates.imag
    vertices["tag"] = [tag for tag, points in faces for _ in points]
    triangles, first = [], 0
    for _, points in faces:
        triangles += [(first, first + i, first + i + 1) for i in range(1, len(points) - 1)]
        first += len(points)
    return {"modules": table, "module_vertices": vertices, "module_triangles": np.array(triangles)}
