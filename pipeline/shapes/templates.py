"""A template, and the test of whether it survives being bent onto a footprint."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, as_points
from pipeline.compiled import compiled, helper
from pipeline.heights import Habit, Heights, habit_of, share_height
from pipeline.layout import SLOPE, WALL
from pipeline.roofs.builder import build_shell
from pipeline.roofs.mesh import Plan
from pipeline.roofs.shell import Shell, has_body, is_smooth
from pipeline.roofs.styles import RoofStyle
from pipeline.shapes.morph import bind
from pipeline.shapes.procrustes import Forms
from pipeline.shapes.triangulate import twice_area

_UNEVEN = 2.0  # a morph may steepen one slope of a roof this much more than another
_EVEN = 1.02  # likewise where the data gives the angle


@dataclass(frozen=True)
class Template:
    """A shape with one roof. Each vertex hangs on three of the shape's corners."""

    style: RoofStyle
    shell: Shell
    corners: Ints
    weights: Floats

    def try_on(self, offsets: Forms, scales: Floats, bodies: Ints, heights: Heights) -> tuple[Flags, Floats, Floats]:
        """Whether each body is served soundly, and its wall and roof height. Offsets are in the shape's frame."""
        vertices, triangles, labels, run = self.shell
        sound, (walls, roofs) = np.zeros(len(bodies), bool), np.empty((2, len(bodies)))
        known = heights.span, heights.walls, heights.roof, heights.slope
        _try_on(
            vertices, triangles, labels, float(run), self.corners, self.weights, habit_of(self.style),
            np.ascontiguousarray(offsets), scales, bodies, known, sound, walls, roofs,
        )  # fmt: skip
        return sound, walls, roofs


def make_template(shape: Forms, roles: Ints, style: RoofStyle) -> Template:
    """Raises RoofError if the roof cannot be built on this shape."""
    plan = Plan(as_points(shape), np.roll(np.arange(len(shape)), -1), roles)
    shell, _, _ = build_shell(plan, style, lambda run: (6.0, 0.7 * run))
    return Template(style, shell, *bind(plan.xy, plan.after, shell.vertices[:, :2]))


@compiled
def _try_on(
    vertices: Floats, triangles: Ints, labels: Ints, run: float, corners: Ints, weights: Floats, habit: Habit,
    offsets: Forms, scales: Floats, bodies: Ints, known: tuple[Floats, Floats, Floats, Floats],
    sound: Flags, walls: Floats, roofs: Floats,
) -> None:  # fmt: skip
    """Sound means that no triangle flips in plan or loses its area, and no face creases or steepens alone."""
    xyz = np.empty((len(vertices), 3))
    for k, body in enumerate(bodies):
        for i in range(len(vertices)):
            moved = 0j
            for j in range(3):
                moved += offsets[k, corners[i, j]] * weights[i, j]
            xyz[i, 0], xyz[i, 1] = (vertices[i, 0] + moved.real) * scales[k], (vertices[i, 1] + moved.imag) * scales[k]
        flipped, stretch, total, least, most = False, 0.0, 0.0, np.inf, 0.0
        for t in range(len(triangles)):
            a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
            area = twice_area(vertices, a, b, c)
            flipped |= labels[t, 1] != WALL and area * twice_area(xyz, a, b, c) <= 0
            if labels[t, 1] == SLOPE:
                change = _gradient(vertices, vertices, a, b, c) / max(_gradient(xyz, vertices, a, b, c), 1e-12)
                stretch, total = stretch + change * abs(area), total + abs(area)
                least, most = min(least, change), max(most, change)
        slope, climb = known[3][body], run * (stretch / total if total > 0 else 1.0)
        walls[k], roofs[k] = share_height(known[0][body], known[1][body], known[2][body], slope, habit, climb)
        for i in range(len(vertices)):
            xyz[i, 2] = vertices[i, 2] * walls[k] + vertices[i, 3] * roofs[k]
        even = most / max(least, 1e-12) <= (_UNEVEN if np.isnan(slope) else _EVEN)
        sound[k] = even and not flipped and has_body(xyz, triangles) and is_smooth(xyz, triangles, labels)


@helper
def _gradient(xy: Floats, vertices: Floats, a: int, b: int, c: int) -> float:
    """A triangle's rise per metre, with its corners at `xy`."""
    to_b, to_c = vertices[b, 3] - vertices[a, 3], vertices[c, 3] - vertices[a, 3]
    x = (xy[b, 0] - xy[a, 0]) * to_c - (xy[c, 0] - xy[a, 0]) * to_b
    y = (xy[b, 1] - xy[a, 1]) * to_c - (xy[c, 1] - xy[a, 1]) * to_b
    return np.sqrt(x * x + y * y) / max(abs(twice_area(xy, a, b, c)), 1e-12)
