"""The shrinking polygon whose corners trace the weighted straight skeleton.

Walls move inward, each at its own speed, and the speeds may change at given times (stages). There is
one kind of event: something happens *at a point*. All corners there end, all walls through it are cut,
and the loose ends are joined again by angle. Edge events, split events, their coincidences and the
regular n-gon are all this one operation. Two walls that come to lie on each other leave a corner of
infinite speed, which is run to its nearer neighbour at once: that is the collapse to a line.

Each corner remembers its next collision, so an event costs O(n) and a skeleton about O(n^2).
The number of events and of corners is capped, so the work is bounded whatever the input.
"""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled, helper

# A corner of the wavefront, and with it the piece of wall that leaves it.
_CORNER = np.dtype(
    [
        ("x", "f8"),  # where and when it was born
        ("y", "f8"),
        ("born", "f8"),
        ("vx", "f8"),
        ("vy", "f8"),
        ("collapse", "f8"),  # when its wall shrinks to nothing
        ("hit", "f8"),  # when it runs into a wall
        ("target", "i8"),  # the corner which that wall leaves
        ("rush", "i8"),  # the neighbour it reaches at infinite speed, or -1
        ("before", "i8"),
        ("after", "i8"),
        ("wall", "i8"),
        ("node", "i8"),
        ("alive", "?"),
        ("reflex", "?"),
        ("changed", "?"),
        ("caught", "?"),  # takes part in the current event
    ],
    align=True,
)
_WALL = np.dtype([("dx", "f8"), ("dy", "f8"), ("speed", "f8"), ("face", "i8")])
_PARALLEL = 1e-7  # sine of the angle below which two walls are parallel
_CORNERS, _NODES, _SIDES = 0, 1, 2  # slots of the `used` counters


@compiled
def propagate(xy: Floats, after: Ints, speeds: Floats, until: Floats, snap: float) -> tuple[Floats, Ints]:
    """Shrink an outline. Wall i runs from corner i to `after[i]`, with the inside on its left.

    `speeds` is (stages, n) and stage s ends at time `until[s]`, which may be infinite. Points within
    `snap` metres count as one. Returns nodes (x, y, time), the outline's corners first, and the sides
    of the faces (tail, head, face), face on the left. Wall i sweeps face `s * n + i` in stage s, and
    what is left after the last stage is face `stages * n`. No sides means that it did not finish.
    """
    n, stages = len(xy), len(until)
    room = (8 + 2 * stages) * n + 16
    corners = np.zeros(room, _CORNER)
    walls = np.zeros(n, _WALL)
    nodes = np.empty((2 * room, 3))
    sides = np.empty((6 * room, 3), np.int64)
    rays = np.empty((room, 3), np.int64)
    used = np.zeros(3, np.int64)
    for i in range(n):
        dx, dy = xy[after[i], 0] - xy[i, 0], xy[after[i], 1] - xy[i, 1]
        length = np.hypot(dx, dy)
        walls[i]["dx"], walls[i]["dy"] = dx / length, dy / length
        _add_corner(corners, used, nodes, _add_node(nodes, used, xy[i, 0], xy[i, 1], 0.0), i)
    for i in range(n):
        _link(corners, i, after[i])

    now = 0.0
    for stage in range(stages):
        for i in range(n):
            walls[i]["speed"], walls[i]["face"] = speeds[stage, i], stage * n + i
        for c in range(used[_CORNERS]):
            corner = corners[c]
            if corner["alive"]:
                _add_side(sides, used, corner["node"], corners[corner["after"]]["node"], stage * n + corner["wall"])
                _aim(corners, walls, c, snap)
        while True:
            _schedule(corners, walls, used[_CORNERS], now, snap)
            c, when = _earliest(corners, used[_CORNERS], now)
            if c < 0 or when > until[stage] + snap:
                break
            if used[_CORNERS] > room - 2 * n or used[_NODES] > room or used[_SIDES] > 4 * room:
                return nodes[:0], sides[:0]
            now = max(now, when)
            if not _resolve(corners, walls, nodes, sides, rays, used, c, now, snap):
                return nodes[:0], sides[:0]
        now = max(now, until[stage])
        if _close_stage(corners, walls, nodes, sides, used, now) == 0:
            break
        if now == np.inf or used[_NODES] > room or used[_SIDES] > 4 * room:
            return nodes[:0], sides[:0]
    for c in range(used[_CORNERS]):
        if corners[c]["alive"]:
            _add_side(sides, used, corners[c]["node"], corners[corners[c]["after"]]["node"], stages * n)
    return nodes[: used[_NODES]], sides[: used[_SIDES]]


@helper
def _add_node(nodes: Floats, used: Ints, x: float, y: float, time: float) -> int:
    node = used[_NODES]
    nodes[node, 0], nodes[node, 1], nodes[node, 2] = x, y, time
    used[_NODES] += 1
    return node


@helper
def _add_side(sides: Ints, used: Ints, tail: int, head: int, face: int) -> None:
    side = used[_SIDES]
    sides[side, 0], sides[side, 1], sides[side, 2] = tail, head, face
    used[_SIDES] += 1


@helper
def _add_corner(corners: np.ndarray, used: Ints, nodes: Floats, node: int, wall: int) -> int:
    corner = corners[used[_CORNERS]]
    corner["x"], corner["y"], corner["born"] = nodes[node, 0], nodes[node, 1], nodes[node, 2]
    corner["node"], corner["wall"], corner["alive"] = node, wall, True
    used[_CORNERS] += 1
    return used[_CORNERS] - 1


@helper
def _link(corners: np.ndarray, first: int, second: int) -> None:
    corners[first]["after"] = second
    corners[second]["before"] = first


@helper
def _place(corner: np.void, time: float) -> tuple[float, float]:
    age = time - corner["born"]
    return corner["x"] + corner["vx"] * age, corner["y"] + corner["vy"] * age


@helper
def _distance(corner: np.void, time: float, x: float, y: float) -> float:
    cx, cy = _place(corner, time)
    return np.sqrt((cx - x) ** 2 + (cy - y) ** 2)


@helper
def _aim(corners: np.ndarray, walls: np.ndarray, c: int, snap: float) -> None:
    """Give a newborn corner the velocity that keeps it on both of its walls."""
    corner = corners[c]
    before, after = corners[corner["before"]], corners[corner["after"]]
    entering, leaving = walls[before["wall"]], walls[corner["wall"]]
    sine = entering["dx"] * leaving["dy"] - entering["dy"] * leaving["dx"]
    cosine = entering["dx"] * leaving["dx"] + entering["dy"] * leaving["dy"]
    back = _distance(before, corner["born"], corner["x"], corner["y"])
    ahead = _distance(after, corner["born"], corner["x"], corner["y"])
    gain = leaving["speed"] - entering["speed"]
    corner["changed"] = before["changed"] = True
    corner["reflex"] = sine < _PARALLEL
    corner["rush"] = -1
    corner["vx"] = corner["vy"] = 0.0
    closed = cosine < 0 and (abs(sine) < _PARALLEL or abs(sine) * min(back, ahead) < snap)
    if closed or corner["before"] == corner["after"]:
        corner["rush"] = corner["before"] if back < ahead else corner["after"]
        return
    if cosine < 0:
        slide = (entering["speed"] * cosine - leaving["speed"]) / sine
    elif abs(sine) >= _PARALLEL:
        slide = -gain / sine - entering["speed"] * sine / (1 + cosine)
    elif abs(gain) < _PARALLEL:
        slide = 0.0
    else:  # in line but at different speeds: the faster wall takes the slower one over
        corner["rush"] = corner["before"] if gain > 0 else corner["after"]
        return
    corner["vx"] = slide * entering["dx"] - entering["speed"] * entering["dy"]
    corner["vy"] = slide * entering["dy"] + entering["speed"] * entering["dx"]


@helper
def _schedule(corners: np.ndarray, walls: np.ndarray, count: int, now: float, snap: float) -> None:
    """Renew the predictions that the last event outdated."""
    changed = np.empty(count, np.int64)
    changes = 0
    for c in range(count):
        corner = corners[c]
        if corner["alive"] and corner["changed"]:
            changed[changes] = c
            changes += 1
            wall, after = walls[corner["wall"]], corners[corner["after"]]
            rate = (corner["vx"] - after["vx"]) * wall["dx"] + (corner["vy"] - after["vy"]) * wall["dy"]
            (x, y), (ax, ay) = _place(corner, now), _place(after, now)
            length = (ax - x) * wall["dx"] + (ay - y) * wall["dy"]
            corner["collapse"] = now + max(length, 0.0) / rate if rate > 1e-9 else np.inf
    for c in range(count):
        corner = corners[c]
        if not corner["alive"]:
            continue
        target = corners[corner["target"]]
        if not corner["reflex"]:
            corner["hit"] = np.inf
        elif corner["changed"] or (corner["hit"] < np.inf and (target["changed"] or not target["alive"])):
            corner["hit"] = np.inf
            for other in range(count):
                if corners[other]["alive"]:
                    _try_hit(corners, walls, c, other, now, snap)
        else:
            for i in range(changes):
                _try_hit(corners, walls, c, changed[i], now, snap)
    for i in range(changes):
        corners[changed[i]]["changed"] = False


@helper
def _try_hit(corners: np.ndarray, walls: np.ndarray, c: int, other: int, now: float, snap: float) -> None:
    """Note it if corner c runs into the wall that leaves `other` sooner than into anything else."""
    corner, tail = corners[c], corners[other]
    head, wall = corners[tail["after"]], walls[tail["wall"]]
    closing = wall["speed"] + corner["vx"] * wall["dy"] - corner["vy"] * wall["dx"]
    if closing < 1e-9 or corner["node"] == tail["node"] or corner["node"] == head["node"]:
        return
    (x, y), (tx, ty) = _place(corner, now), _place(tail, now)
    gap = (y - ty) * wall["dx"] - (x - tx) * wall["dy"]
    when = now + max(gap, 0.0) / closing
    if gap < -snap or when >= corner["hit"]:
        return
    (x, y), (tx, ty), (hx, hy) = _place(corner, when), _place(tail, when), _place(head, when)
    past_tail = (x - tx) * wall["dx"] + (y - ty) * wall["dy"]
    short_of_head = (hx - x) * wall["dx"] + (hy - y) * wall["dy"]
    if past_tail >= -snap and short_of_head >= -snap:
        corner["hit"], corner["target"] = when, other


@helper
def _earliest(corners: np.ndarray, count: int, now: float) -> tuple[int, float]:
    first, soonest = -1, np.inf
    for c in range(count):
        corner = corners[c]
        if corner["alive"]:
            if corner["rush"] >= 0:
                return c, now
            when = min(corner["collapse"], corner["hit"])
            if when < soonest:
                first, soonest = c, when
    return first, soonest


@helper
def _end_corner(corners: np.ndarray, walls: np.ndarray, sides: Ints, used: Ints, c: int, node: int) -> None:
    """Record the arc that a corner has traced, once for the face on either side."""
    corner = corners[c]
    _add_side(sides, used, node, corner["node"], walls[corner["wall"]]["face"])
    _add_side(sides, used, corner["node"], node, walls[corners[corner["before"]]["wall"]]["face"])


@helper
def _resolve(
    corners: np.ndarray,
    walls: np.ndarray,
    nodes: Floats,
    sides: Ints,
    rays: Ints,
    used: Ints,
    c: int,
    now: float,
    snap: float,
) -> bool:
    """Carry out the event of corner c, and whatever else happens at that point."""
    corner, count = corners[c], used[_CORNERS]
    partner, struck = c, -1
    if corner["rush"] >= 0:
        partner = corner["after"] if corner["rush"] == corner["after"] else corner["before"]
    elif corner["collapse"] <= corner["hit"]:
        partner = corner["after"]
    else:
        struck = corner["target"]
    other = corners[partner]  # the slower of the two knows better where it is
    slower = corner["rush"] < 0 and np.hypot(corner["vx"], corner["vy"]) < np.hypot(other["vx"], other["vy"])
    x, y = _place(corner if slower else other, now)
    node = _add_node(nodes, used, x, y, now)
    for i in range(count):
        near = corners[i]["alive"] and _distance(corners[i], now, x, y) < 2 * snap
        corners[i]["caught"] = near or i in (c, partner)

    # A ray is a piece of wall with one end at the point: (far corner, wall, 1 if it leaves the point).
    found = 0
    for i in range(count):
        tail = corners[i]
        if not tail["alive"]:
            continue
        head = corners[tail["after"]]
        cut = not tail["caught"] and not head["caught"]
        cut = cut and (i == struck or _passes(tail, head, walls[tail["wall"]], now, x, y, snap))
        if found + 2 > len(rays):
            return False
        if cut or (head["caught"] and not tail["caught"]):
            rays[found, 0], rays[found, 1], rays[found, 2] = i, tail["wall"], 0
            found += 1
        if cut or (tail["caught"] and not head["caught"]):
            rays[found, 0], rays[found, 1], rays[found, 2] = tail["after"], tail["wall"], 1
            found += 1
    if count + found > len(corners):
        return False
    for i in range(count):
        if corners[i]["caught"]:
            _end_corner(corners, walls, sides, used, i, node)
            corners[i]["alive"] = False
    _rejoin(corners, walls, nodes, rays[:found], used, node, snap)
    for i in range(count, used[_CORNERS]):
        _aim(corners, walls, i, snap)
    return True


@helper
def _passes(tail: np.void, head: np.void, wall: np.void, now: float, x: float, y: float, snap: float) -> bool:
    (tx, ty), (hx, hy) = _place(tail, now), _place(head, now)
    return (
        abs((y - ty) * wall["dx"] - (x - tx) * wall["dy"]) < snap
        and (x - tx) * wall["dx"] + (y - ty) * wall["dy"] > 0
        and (hx - x) * wall["dx"] + (hy - y) * wall["dy"] > 0
    )


@helper
def _rejoin(
    corners: np.ndarray, walls: np.ndarray, nodes: Floats, rays: Ints, used: Ints, node: int, snap: float
) -> None:
    """Join each leaving ray to the entering ray next anticlockwise, narrowest wedge first."""
    x, y, now = nodes[node, 0], nodes[node, 1], nodes[node, 2]
    for _ in range(len(rays) // 2):
        narrowest, leaves, enters = np.inf, 0, 0
        for i in range(len(rays)):
            for j in range(len(rays)):
                if rays[i, 2] != 1 or rays[j, 2] != 0:
                    continue
                out, back = walls[rays[i, 1]], walls[rays[j, 1]]
                sine = out["dy"] * back["dx"] - out["dx"] * back["dy"]
                wedge = np.arctan2(sine, -out["dx"] * back["dx"] - out["dy"] * back["dy"])
                reach = min(_distance(corners[rays[i, 0]], now, x, y), _distance(corners[rays[j, 0]], now, x, y))
                if wedge < -max(_PARALLEL, min(4 * snap / reach, 0.1)):  # else two walls on each other
                    wedge += 2 * np.pi
                if wedge < narrowest:
                    narrowest, leaves, enters = wedge, i, j
        corner = _add_corner(corners, used, nodes, node, rays[leaves, 1])
        _link(corners, rays[enters, 0], corner)
        _link(corners, corner, rays[leaves, 0])
        rays[leaves, 2] = rays[enters, 2] = -1


@helper
def _close_stage(corners: np.ndarray, walls: np.ndarray, nodes: Floats, sides: Ints, used: Ints, now: float) -> int:
    """Close the faces along the present contour and start the corners afresh. Returns their number."""
    alive = 0
    for c in range(used[_CORNERS]):
        corner = corners[c]
        if corner["alive"]:
            alive += 1
            corner["x"], corner["y"] = _place(corner, now)
            node = _add_node(nodes, used, corner["x"], corner["y"], now)
            _end_corner(corners, walls, sides, used, c, node)
            corner["born"], corner["node"] = now, node
    for c in range(used[_CORNERS]):
        corner = corners[c]
        if corner["alive"]:
            _add_side(sides, used, corners[corner["after"]]["node"], corner["node"], walls[corner["wall"]]["face"])
    return alive
