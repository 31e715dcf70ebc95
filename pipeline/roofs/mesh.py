"""What every way of roofing takes and returns."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.layout import DECK, SLOPE, WALL
from pipeline.shapes.triangulate import triangulate

# What a wall is to its roof. BACK marks the wall that a lopsided roof turns its back on.
EAVES, END, PARTY, BACK = 0, 1, 2, 3


class Plan(NamedTuple):
    """An outline to be roofed. Wall i runs from `xy[i]` to `xy[after[i]]`, the inside on its left."""

    xy: Floats
    after: Ints
    roles: Ints
    facing: complex = 0j  # the unit direction that the roof falls in, if it is prescribed


class Roof(NamedTuple):
    """An open surface whose rim is the outline at rise 0; the outline's corners are its first vertices."""

    vertices: Floats  # x, y and rise, the share of the roof's height
    triangles: Ints
    labels: Ints  # for each triangle: its plane face, its surface (pipeline.layout) and its wall, or -1
    run: float  # metres from eaves to ridge, which turn a pitch into a height


class RoofError(Exception):
    """This way of roofing does not work on this outline."""


class Patches:
    """Collects a roof face by face, for the ways of roofing that are not compiled."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.vertices: list[tuple[float, float, float]] = [(x, y, 0.0) for x, y in plan.xy.tolist()]
        self._faces: list[tuple[list[tuple[int, int]], int, int, complex]] = []

    def vertex(self, x: float, y: float, rise: float) -> int:
        self.vertices.append((x, y, rise))
        return len(self.vertices) - 1

    def add_top(self, sides: list[tuple[int, int]]) -> None:
        """A face that looks up, given by its sides in any order."""
        rises = [self.vertices[tail][2] for tail, _ in sides]
        self._faces.append((sides, SLOPE if max(rises) - min(rises) > 1e-9 else DECK, -1, 0j))

    def add_upright(self, sides: list[tuple[int, int]], along: complex, wall: int = -1) -> None:
        """A vertical face that looks to the right of `along`. Sides that cancel are dropped."""
        kept = [(a, b) for a, b in sides if a != b and (b, a) not in sides]
        if kept:
            self._faces.append((kept, WALL, wall, along / abs(along)))

    def finish(self, run: float) -> Roof:
        vertices = np.array(self.vertices)
        plan = np.ascontiguousarray(vertices[:, :2])
        triangles, labels = [], []
        for face, (sides, surface, wall, along) in enumerate(self._faces):
            flat = vertices @ np.array([[along.real, 0], [along.imag, 0], [0, run]]) if along else plan
            tails, heads = np.array(sides).T.copy()
            triangles.append(triangulate(flat, tails, heads))
            if len(triangles[-1]) == 0:
                raise RoofError
            labels += [(face, surface, wall)] * len(triangles[-1])
        return Roof(vertices, np.concatenate(triangles), np.array(labels), run)


def loop_sides(loop: list[int]) -> list[tuple[int, int]]:
    """The sides of a closed loop of vertices."""
    return list(zip(loop, loop[1:] + loop[:1], strict=True))
