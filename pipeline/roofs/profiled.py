"""A height profile laid over the straight skeleton.

Each flap of the profile is one stage of the wavefront. A wall that stands still in a stage rises
upright, so gables, half-hips, fire walls and parapets all come from speeds alone.
"""

from functools import cache

import numpy as np

from pipeline.arrays import Floats, Ints, as_complex
from pipeline.compiled import compiled, group_by, helper
from pipeline.layout import DECK, SLOPE, WALL
from pipeline.roofs.mesh import END, PARTY, Plan, Roof, RoofError
from pipeline.roofs.skeleton import shrink
from pipeline.roofs.styles import RoofStyle
from pipeline.shapes.triangulate import triangulate

_STEP_TIME = 1.0  # how long the wavefront stands still for a vertical step; any length would do


def profiled_roof(plan: Plan, style: RoofStyle, weld: float, nudge: float = 0.0) -> Roof:
    """Nodes within `weld` metres are merged. A `nudge` varies the speeds, to break a near-coincidence."""
    n = len(plan.xy)
    if style.is_flat:
        triangles = triangulate(plan.xy, np.arange(n), plan.after)
        if len(triangles) == 0:
            raise RoofError
        labels = np.array([[0, DECK, -1]]).repeat(len(triangles), 0)
        return Roof(np.column_stack([plan.xy, np.zeros(n)]), triangles, labels, 0.0)
    runs, rises, gabled = _flaps(style)
    speed = np.where(plan.roles == PARTY, 0.0, 1.0)
    if style.lean:  # the same as shearing the roof, so the skeleton stays as well-behaved as an even one
        walls = as_complex(plan.xy[plan.after] - plan.xy)
        speed *= 1 - style.lean * (-1j * walls / abs(walls) * np.conj(plan.facing)).real
    if nudge:
        speed *= 1 + nudge * np.sin(np.arange(n) * 12.9898)
    speeds = speed * ~(gabled[:, None] & (plan.roles == END))
    run = 1.0
    if not style.run_in_metres:
        nodes, _ = shrink(plan.xy, plan.after, speeds[-1:].copy(), np.full(1, np.inf))
        if len(nodes) == 0:
            raise RoofError
        run = float(nodes[:, 2].max())
    speeds[runs == 0] = 0
    times = np.concatenate([[0], np.cumsum(np.where(runs == 0, _STEP_TIME, runs * run))])
    until = times[1:].copy()
    if style.profile[-1][0] == 1 and runs[-1] > 0 and not style.run_in_metres:
        until[-1] = np.inf
    nodes, sides = shrink(plan.xy, plan.after, speeds, until)
    if len(nodes) == 0:
        raise RoofError
    rise = np.interp(nodes[:, 2], times, rises)
    if until[-1] == np.inf:  # earlier flaps may have changed where the last one ends
        rise += np.maximum(nodes[:, 2] - times[-1], 0) * (rises[-1] - rises[-2]) / (times[-1] - times[-2])
    if (top := rise.max()) <= 0:  # too narrow for the profile ever to climb
        raise RoofError
    vertices, triangles, labels = _cover(nodes, sides, plan.after, speeds, rise / top, np.diff(rises), weld)
    if len(triangles) == 0:
        raise RoofError
    return Roof(vertices, triangles, labels, run * top)


@cache
def _flaps(style: RoofStyle) -> tuple[Floats, Floats, np.ndarray]:
    """Each flap's run, the rise at each point, and which flaps are gabled. A bulge is cut off."""
    runs, rises = np.array(style.profile, float).T
    kept = np.ones(len(runs), bool)
    if style.method == "apex":
        kept[1:] = runs[1:] > np.maximum.accumulate(runs)[:-1] + 0.02
        kept[-1] = True
    return np.diff(runs[kept]), rises[kept], np.array(style.gabled_flaps)[kept[1:]]


@compiled
def _cover(
    nodes: Floats, sides: Ints, after: Ints, speeds: Floats, rise: Floats, climbs: Floats, weld: float
) -> tuple[Floats, Ints, Ints]:
    """Weld the skeleton and triangulate its faces. No triangles means that a face was not simple."""
    n, stages = len(after), len(speeds)
    number, kept = _weld(nodes, sides, n, weld)
    vertices, flat = np.empty((len(kept), 3)), np.empty((len(kept), 2))
    for i in range(len(kept)):
        vertices[i, 0], vertices[i, 1], vertices[i, 2] = nodes[kept[i], 0], nodes[kept[i], 1], rise[kept[i]]
    triangles, labels = np.empty((2 * len(sides), 3), np.int64), np.empty((2 * len(sides), 3), np.int64)
    tails, heads = np.empty(len(sides), np.int64), np.empty(len(sides), np.int64)
    order, starts = group_by(sides[:, 2], stages * n + 1)
    made = 0
    for face in range(stages * n + 1):
        count = 0
        for side in order[starts[face] : starts[face + 1]]:
            count = _add_side(tails, heads, count, number[sides[side, 0]], number[sides[side, 1]])
        if count == 0:
            continue
        stage, wall = face // n, face % n
        surface = DECK
        if stage < stages:
            surface = WALL if speeds[stage, wall] == 0 else DECK if climbs[stage] == 0 else SLOPE
        dx, dy = nodes[after[wall], 0] - nodes[wall, 0], nodes[after[wall], 1] - nodes[wall, 1]
        for i in tails[:count]:
            x, y = vertices[i, 0] - nodes[wall, 0], vertices[i, 1] - nodes[wall, 1]
            if surface == WALL:
                x, y = (x * dx + y * dy) / np.hypot(dx, dy), nodes[kept[i], 2]
            flat[i, 0], flat[i, 1] = x, y
        found = triangulate(flat, tails[:count], heads[:count])
        if len(found) == 0:
            return vertices, triangles[:0], labels[:0]
        for i in range(len(found)):
            for j in range(3):
                triangles[made, j] = found[i, j]
            labels[made, 0], labels[made, 1], labels[made, 2] = face, surface, wall if stage < stages else -1
            made += 1
    return vertices, triangles[:made].copy(), labels[:made].copy()


@helper
def _add_side(tails: Ints, heads: Ints, count: int, tail: int, head: int) -> int:
    """Append a side, unless welding shrank it to a point or laid it against its own reverse."""
    if tail == head:
        return count
    for i in range(count):
        if tails[i] == head and heads[i] == tail:
            tails[i], heads[i] = tails[count - 1], heads[count - 1]
            return count - 1
    tails[count], heads[count] = tail, head
    return count + 1


@helper
def _weld(nodes: Floats, sides: Ints, corners: int, weld: float) -> tuple[Ints, Ints]:
    """Collapse short sides. Returns each node's new number and the nodes kept; corners always are."""
    parent = np.arange(len(nodes))
    for i in range(len(sides)):
        a, b = sides[i, 0], sides[i, 1]
        while parent[a] != a:
            a = parent[a]
        while parent[b] != b:
            b = parent[b]
        apart = max(np.hypot(nodes[a, 0] - nodes[b, 0], nodes[a, 1] - nodes[b, 1]), abs(nodes[a, 2] - nodes[b, 2]))
        if apart < weld and max(a, b) >= corners:
            parent[max(a, b)] = min(a, b)
    number, kept = np.empty(len(nodes), np.int64), np.empty(len(nodes), np.int64)
    count = 0
    for i in range(len(nodes)):
        if parent[i] == i:
            number[i], kept[count] = count, i
            count += 1
        else:
            number[i] = number[parent[i]]
    return number, kept[:count]
