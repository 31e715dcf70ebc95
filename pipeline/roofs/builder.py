"""Builds one checked shell: tries the ways in which a style can be made until one gives a sound solid."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pipeline.roofs.apex import apex_roof, has_apex
from pipeline.roofs.mesh import BACK, EAVES, END, PARTY, Plan, Roof, RoofError
from pipeline.roofs.profiled import profiled_roof
from pipeline.roofs.rectilinear import rectilinear_roof
from pipeline.roofs.shell import Shell, close_roof, has_body, is_closed, is_smooth, without_needles
from pipeline.roofs.straight import straight_roof
from pipeline.roofs.styles import RoofStyle

# Weld distance and speed nudge. Later tries trade a little exactness inside the roof for a sound mesh;
# the outline never moves.
_TRIES = ((0.005, 0.0), (0.02, 0.0), (0.0005, 0.0), (0.005, 0.002), (0.02, 0.011), (0.06, 0.03))

Heights = Callable[[float], tuple[float, float]]  # wall and roof height, given the roof's run


def build_shell(plan: Plan, style: RoofStyle, heights: Heights) -> tuple[Shell, float, float]:
    """The shell with its wall and roof height. Raises RoofError if no way gives a sound one."""
    for attempt in _attempts(plan, style):
        try:
            roof = attempt()
            wall_height, roof_height = heights(roof.run)
            shell = close_roof(plan, roof, walled=wall_height > 0)
        except RoofError:
            continue
        xyz = shell.solid(wall_height, roof_height)
        if not has_body(xyz, shell.triangles):
            shell = without_needles(shell, xyz)
        bent = style.method == "rectilinear" and not is_smooth(xyz, shell.triangles, shell.labels)
        if not bent and is_closed(shell.triangles, len(xyz)) and has_body(xyz, shell.triangles):
            return shell, wall_height, roof_height
    raise RoofError


def _attempts(plan: Plan, style: RoofStyle) -> Iterator[Callable[[], Roof]]:
    directed = plan.facing != 0
    if not directed and (style.lean or style.method == "slope"):
        back = int(np.argmax(plan.roles == BACK))
        wall = complex(*(plan.xy[plan.after[back]] - plan.xy[back]))
        plan = plan._replace(facing=1j * wall / abs(wall))
    if style.method == "rectilinear":
        yield partial(rectilinear_roof, plan, style)
        return
    if style.method == "slope" or (directed and style.is_continuous and all(style.gabled_flaps)):
        for weld in (0.01, 0.04, 0.002):
            yield partial(straight_roof, plan, style, weld)
        return
    if style.method == "apex" and has_apex(plan):
        yield partial(apex_roof, plan, style)
    for weld, nudge in _TRIES:
        yield partial(profiled_roof, plan, style, weld, nudge)
    if (plan.roles == PARTY).any():  # better to slope towards a neighbour than to lose the style
        free = plan._replace(roles=np.where(plan.roles == END, END, EAVES))
        for weld, nudge in _TRIES:
            yield partial(profiled_roof, free, style, weld, nudge)
