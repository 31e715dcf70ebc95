"""Decides what each wall is to its roof: eaves, a wing's end, or a party wall."""

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.compiled import compiled, group_by, helper, ring_order
from pipeline.roofs.mesh import EAVES, END, PARTY
from pipeline.roofs.skeleton import shrink
from pipeline.threads import batches, in_parallel

_BEND = np.radians(28.0)  # walls that bend less than this are one stretch, with one role
_SPLAY = np.radians(42.0)  # a wing's two sides are parallel within this
_MIN_FREE = 0.16  # share of the perimeter that must be left to drain to
_MIN_END = 1.5  # metres; a narrower projection is no wing
_END_DEPTH = 0.36  # an end's hip reaches at least this far in, as a share of its width; a square's, 0.5

# A stretch of wall: its first wall and the first wall of the next, how it lies, and its role.
_STRETCH = np.dtype(
    [
        ("first", "i8"),
        ("before", "i8"),
        ("after", "i8"),
        ("role", "i8"),
        ("turn", "f8"),  # at its start; positive where the corner is convex
        ("length", "f8"),
        ("shared", "f8"),
        ("dx", "f8"),
        ("dy", "f8"),
        ("reach", "f8"),  # how far its face of the skeleton goes
    ]
)


def wall_roles(
    xy: Floats, after: Ints, starts: Ints, shared: Floats, gabled: Flags, ridge: Floats, across: Flags
) -> Ints:
    """The role of every wall of many outlines; outline k has the corners from `starts[k]`.

    `shared` is the share of each wall that a neighbour covers. Only outlines that are `gabled` get ends.
    `ridge` is a prescribed direction or zero, and `across` turns the natural one by a right angle.
    """
    roles = np.zeros(len(xy), np.int64)

    def find(own: slice) -> None:
        _find_roles(xy, after, starts[own.start : own.stop + 1], shared, gabled[own], ridge[own], across[own], roles)

    list(in_parallel(find, batches(len(gabled))))
    return roles


@compiled
def _find_roles(
    xy: Floats, after: Ints, starts: Ints, shared: Floats, gabled: Flags, ridge: Floats, across: Flags, roles: Ints
) -> None:
    for k in range(len(starts) - 1):
        lo, hi = starts[k], starts[k + 1]
        local = ring_order(after, lo, hi)
        stretches, stretch_of = _stretches(xy[lo:hi], local, shared[lo:hi])
        _mark_party_walls(stretches)
        if gabled[k]:
            if ridge[k, 0] != 0 or ridge[k, 1] != 0:
                _mark_facing(stretches, ridge[k, 0], ridge[k, 1])
            elif across[k] or not _mark_wing_ends(xy[lo:hi], local, stretches, stretch_of):
                _mark_axis_ends(stretches, across[k])
        for i in range(hi - lo):
            roles[lo + i] = stretches[stretch_of[i]]["role"]


@helper
def _stretches(xy: Floats, after: Ints, shared: Floats) -> tuple[np.ndarray, Ints]:
    n = len(xy)
    turns = np.empty(n)
    for i in range(n):
        j = after[i]
        ux, uy = xy[j, 0] - xy[i, 0], xy[j, 1] - xy[i, 1]
        vx, vy = xy[after[j], 0] - xy[j, 0], xy[after[j], 1] - xy[j, 1]
        turns[j] = np.arctan2(ux * vy - uy * vx, ux * vx + uy * vy)
    stretches, stretch_of = np.zeros(n, _STRETCH), np.full(n, -1)
    count = 0
    for smooth in (False, True):  # a ring without a sharp corner is one stretch
        for first in range(n):
            if stretch_of[first] >= 0 or (abs(turns[first]) < _BEND and not smooth):
                continue
            stretch, i = stretches[count], first
            stretch["first"], stretch["turn"] = first, turns[first]
            while i == first or abs(turns[i]) < _BEND:
                stretch_of[i] = count
                dx, dy = xy[after[i], 0] - xy[i, 0], xy[after[i], 1] - xy[i, 1]
                stretch["dx"] += dx
                stretch["dy"] += dy
                stretch["length"] += np.hypot(dx, dy)
                stretch["shared"] += np.hypot(dx, dy) * shared[i]
                i = after[i]
                if i == first:
                    break
            stretch["after"] = i
            count += 1
    for s in range(count):
        stretches[s]["after"] = stretch_of[stretches[s]["after"]]
        stretches[stretches[s]["after"]]["before"] = s
    return stretches[:count], stretch_of


@helper
def _mark_party_walls(stretches: np.ndarray) -> None:
    """An upright wall that met a sloping one at a re-entrant corner would cut on into the roof."""
    for stretch in stretches:
        if stretch["shared"] > 0.5 * stretch["length"]:
            stretch["role"] = PARTY
    settled = False
    while not settled:
        settled = True
        for stretch in stretches:
            before = stretches[stretch["before"]]
            if stretch["turn"] < 0 and stretch["role"] != before["role"]:
                if stretch["role"] + before["role"] == PARTY and _is_jog(stretches, stretch, before):
                    stretch["role"] = before["role"] = PARTY
                else:
                    stretch["role"] = before["role"] = EAVES
                    stretch["reach"] = before["reach"] = -1.0  # never to be raised again
                settled = False
    free, perimeter = 0.0, 0.0
    for stretch in stretches:
        stretch["reach"] = 0.0
        perimeter += stretch["length"]
        free += stretch["length"] * (stretch["role"] == EAVES)
    if free < _MIN_FREE * perimeter:
        for stretch in stretches:
            stretch["role"] = EAVES


@helper
def _is_jog(stretches: np.ndarray, first: np.void, second: np.void) -> bool:
    """Whether the free one of two stretches is only a small step in a party wall."""
    free = first if first["role"] == EAVES else second
    flanked = stretches[free["before"]]["role"] == PARTY and stretches[free["after"]]["role"] == PARTY
    return flanked and free["length"] < _MIN_END and free["reach"] == 0


@helper
def _may_end(stretches: np.ndarray, stretch: np.void) -> bool:
    """Whether a stretch is free, fairly straight, between two convex corners and between two slopes."""
    before, after = stretches[stretch["before"]], stretches[stretch["after"]]
    return (
        stretch["role"] == EAVES
        and before["role"] == EAVES
        and after["role"] == EAVES
        and min(stretch["turn"], after["turn"]) >= _BEND
        and np.hypot(stretch["dx"], stretch["dy"]) > 0.95 * stretch["length"]
    )


@helper
def _mark_wing_ends(xy: Floats, after: Ints, stretches: np.ndarray, stretch_of: Ints) -> bool:
    """Gable each stretch that a hipped roof would cover with a triangle, narrowest first.

    Returns whether the roof's ridge now has an end to run to, or a courtyard to run round.
    """
    n = len(xy)
    speeds = np.ones((1, n))
    settled, winding = False, 0.0
    for i in range(n):
        if stretches[stretch_of[i]]["role"] == PARTY:
            speeds[0, i], settled = 0.0, True
        winding += after[i] < i
    nodes, sides = shrink(xy, after, speeds, np.full(1, np.inf))
    for i in range(len(sides)):
        stretch = stretches[stretch_of[sides[i, 2]]]
        stretch["reach"] = max(stretch["reach"], nodes[sides[i, 0], 2])
    widths, longest = np.empty(len(stretches), np.int64), 0.0
    for s in range(len(stretches)):
        widths[s] = min(int(stretches[s]["length"] * 10 + 0.5), 999)
        longest = max(longest, stretches[s]["length"])
    for s in group_by(widths, 1000)[0]:
        stretch = stretches[s]
        following = stretches[stretch["after"]]
        opposite = stretches[following["after"]]
        closes_terrace = len(stretches) == 4 and opposite["role"] == PARTY
        if (
            _may_end(stretches, stretch)
            and abs(stretch["turn"] + following["turn"] - np.pi) < _SPLAY
            and stretch["length"] >= min(_MIN_END, 0.2 * longest)
            and (closes_terrace or stretch["reach"] >= _END_DEPTH * stretch["length"])
        ):
            stretch["role"], settled = END, True
    if len(stretches) == 4:  # a tapering plot is still a house with two ends
        for stretch in stretches:
            if _may_end(stretches, stretch) and stretches[stretches[stretch["after"]]["after"]]["role"] == END:
                stretch["role"] = END
    return settled or winding > 1


@helper
def _mark_axis_ends(stretches: np.ndarray, across: bool) -> None:
    """Let the ridge follow the longest stretch, or cross it."""
    dx, dy = 0.0, 0.0
    for stretch in stretches:
        if np.hypot(stretch["dx"], stretch["dy"]) > np.hypot(dx, dy):
            dx, dy = stretch["dx"], stretch["dy"]
    if across:
        dx, dy = -dy, dx
    _mark_facing(stretches, dx, dy)


@helper
def _mark_facing(stretches: np.ndarray, dx: float, dy: float) -> None:
    """Gable the stretches that lie across a ridge running along (dx, dy)."""
    for stretch in stretches:
        along, square = stretch["dx"] * dx + stretch["dy"] * dy, stretch["dx"] * dy - stretch["dy"] * dx
        if _may_end(stretches, stretch) and abs(square) > abs(along):
            stretch["role"] = END
