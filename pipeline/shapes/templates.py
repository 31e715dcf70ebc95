"""A template, and the test of whether it survives being bent onto a footprint."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, as_complex, as_points
from pipeline.compiled import compiled
from pipeline.heights import Heights
from pipeline.layout import SLOPE, WALL
from pipeline.roofs.builder import build_shell
from pipeline.roofs.mesh import Plan
from pipeline.roofs.shell import Shell, has_body, is_smooth, normal_of
from pipeline.roofs.styles import RoofStyle
from pipeline.shapes.morph import bind
from pipeline.shapes.procrustes import Forms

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
        plans = (as_complex(vertices) + (offsets[:, self.corners] * self.weights).sum(axis=2)) * scales[:, None]
        stretch, uneven = np.ones(len(bodies)), np.ones(len(bodies))
        if len(slopes := triangles[labels[:, 1] == SLOPE]):
            (before, areas), (after, _) = (_gradients(z, vertices[:, 3], slopes) for z in (as_complex(vertices), plans))
            change = before / np.maximum(after, 1e-12)
            stretch = change @ areas / max(areas.sum(), 1e-12)
            uneven = change.max(axis=1) / np.maximum(change.min(axis=1), 1e-12)
        walls, roofs = heights.resolve(bodies, self.style, run * stretch)
        sound = _are_sound(vertices, triangles, labels, as_points(plans), walls, roofs)
        return sound & (uneven <= np.where(np.isnan(heights.slope[bodies]), _UNEVEN, _EVEN)), walls, roofs


def make_template(shape: Forms, roles: Ints, style: RoofStyle) -> Template:
    """Raises RoofError if the roof cannot be built on this shape."""
    plan = Plan(as_points(shape), np.roll(np.arange(len(shape)), -1), roles)
    shell, _, _ = build_shell(plan, style, lambda run: (6.0, 0.7 * run))
    return Template(style, shell, *bind(plan.xy, plan.after, shell.vertices[:, :2]))


def _gradients(plans: Forms, rise: Floats, triangles: Ints) -> tuple[Floats, Floats]:
    """Each triangle's rise per metre, and twice its plan area."""
    a, b, c = triangles.T
    u, v = plans[..., b] - plans[..., a], plans[..., c] - plans[..., a]
    areas = np.maximum(abs((np.conj(u) * v).imag), 1e-12)
    return abs(u * (rise[c] - rise[a]) - v * (rise[b] - rise[a])) / areas, areas


@compiled
def _are_sound(vertices: Floats, triangles: Ints, labels: Ints, plans: Floats, walls: Floats, roofs: Floats) -> Flags:
    """No triangle flipped in plan or lost its area, and no face creased."""
    sound = np.ones(len(plans), np.bool_)
    xyz = np.empty((len(vertices), 3))
    for k in range(len(plans)):
        for i in range(len(vertices)):
            xyz[i, 0], xyz[i, 1] = plans[k, i, 0], plans[k, i, 1]
            xyz[i, 2] = vertices[i, 2] * walls[k] + vertices[i, 3] * roofs[k]
        for t in range(len(triangles)):
            a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
            before = normal_of(vertices, a, b, c)[2]
            if labels[t, 1] != WALL and before * normal_of(xyz, a, b, c)[2] <= 0:
                sound[k] = False
        sound[k] = sound[k] and has_body(xyz, triangles) and is_smooth(xyz, triangles, labels)
    return sound
