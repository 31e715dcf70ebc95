"""The meshes of windows, doors and the other objects that a style can put on a wall.

Each stays within its panel, as seen from the front. The wall is at y = 0 and the street at negative y.
"""

from collections.abc import Callable
from itertools import pairwise

import msgspec
import numpy as np

from pipeline.facades.schema import Balcony, Cornice, Door, Object, Shop, Timber, Window
from pipeline.layout import SHADED
from pipeline.modules import Module

Tags = Callable[[str], int]  # from a material's name
_Outline = list[tuple[complex, complex]]
_BACK = ("back",)
_PROUD = -0.035j  # how far a stone surround stands out
_ARCH_RISE = {"none": 0.0, "segment": 0.16, "round": 0.5, "pointed": 0.8}  # as a share of the span


def build_object(thing: Object, tag: Tags, objects: dict[str, Object]) -> Module:
    module = Module(reach=1)
    if isinstance(thing, Window):
        _window(module, thing, tag)
    elif isinstance(thing, Door):
        _door(module, thing, tag)
    elif isinstance(thing, Shop):
        _shop(module, thing, tag)
    elif isinstance(thing, Cornice):
        for step in range(thing.steps):  # running on at the right end fills the notch at a corner
            out = 1j * thing.depth * (step + 1) / thing.steps
            module.box(
                tag(thing.material), (0, -out, step / thing.steps), (1 + out, 0, (step + 1) / thing.steps), _BACK
            )
        module.flat_tag = tag(thing.material)
    elif isinstance(thing, Balcony):
        _balcony(module, 0, 1, 0, 1, thing.depth, thing.width, tag(thing.slab), tag(thing.railing))
    elif isinstance(thing, Timber):
        _timber(module, thing, tag, objects)
    return module


def _outline(x0: complex, z0: complex, x1: complex, z1: complex, arch: str, span: float) -> _Outline:
    """An opening, anticlockwise from its bottom left."""
    rise = 1j * _ARCH_RISE[arch] * span
    top: _Outline = [(x1, z1), (x0, z1)]
    if rise:
        across = (1 + np.cos(np.linspace(0, np.pi, 5 if arch == "segment" else 9))) / 2
        off = abs(2 * across - 1)
        up = {"segment": 1 - off**2, "round": np.sqrt(1 - off**2), "pointed": np.sqrt((4 - (1 + off) ** 2) / 3)}[arch]
        top = [(x0 + (x1 - x0) * a, z1 - rise * (1 - u)) for a, u in zip(across.tolist(), up.tolist(), strict=True)]
    return [(x0, z0), (x1, z0), *top]


def _band(module: Module, tag: int, outer: _Outline, y0: complex, inner: _Outline, y1: complex, skip: int = 0) -> None:
    """Faces between two outlines, less the first `skip`, which is the bottom."""
    for (a, p), (b, q) in list(pairwise(zip([*outer, outer[0]], [*inner, inner[0]], strict=True)))[skip:]:
        module.face(tag, [(a[0], y0, a[1]), (b[0], y0, b[1]), (q[0], y1, q[1]), (p[0], y1, p[1])])


def _opening(module: Module, thing: Window | Door, tag: Tags, side: float, below: float) -> tuple[_Outline, complex]:
    """Cut the hole and line it. Returns its outline, and the depth at which it is to be filled."""
    border, above = thing.surround, thing.surround + 0.16 * thing.hood
    span = thing.width - 2 * (side + border)
    x0, x1, z0, z1 = 1j * (side + border), 1 - 1j * (side + border), 1j * below, 1 - 1j * above
    hole, stone = _outline(x0, z0, x1, z1, thing.arch, span), tag(thing.stone)
    front = _PROUD if border else -0.004j
    back = 1j * thing.recess if thing.recess else -0.012j
    rim = _outline(x0 - 1j * border, z0, x1 + 1j * border, z1 + 1j * border, thing.arch, span + 2 * border)
    if thing.recess:  # the wall is cut under the surround and the sill, which hide the edge of the cut
        module.opening = (side + 0.1 * border, 0.1 * below, side + 0.1 * border, above - 0.9 * border)
        for corner, arc in ((rim[1][0], rim[2 : len(rim) // 2 + 2]), (rim[0][0], rim[len(rim) // 2 + 1 :])):
            for a, b in pairwise(arc) if thing.arch != "none" else ():  # the wall beside an arch
                spandrel = (corner, z1 + 1j * border), b, a
                module.face(tag("wall"), [(x, -0.003j, z) for x, z in spandrel])
    _band(module, stone if border else tag("wall"), hole, front, hole, back)
    if border:
        _band(module, stone, rim, front, hole, front, skip=1)
        _band(module, stone, rim, 0, rim, front, skip=1)
    if thing.hood:
        module.box(stone, (1j * side, -0.09j, 1 - 0.16j), (1 - 1j * side, 0, 1 - 0.07j), _BACK)
        module.box(stone, (1j * side, -0.17j, 1 - 0.07j), (1 - 1j * side, 0, 1), _BACK)
    return hole, back


def _glaze(module: Module, hole: _Outline, y: complex, panes: tuple[int, int], frame: int, glass: int) -> None:
    """Glass in a frame, with bars up to where an arch springs."""
    (x0, z0), (x1, _), (_, z1) = hole[:3]
    module.face(glass, [(x, y, z) for x, z in hole])
    y -= 0.008j
    last = len(hole) - 1
    inward = [(0.055j, 0.07j), (-0.055j, 0.07j)]
    inward += [(-0.055j * (1 - 2 * (i - 2) / (last - 2)), -0.055j) for i in range(2, last + 1)]
    _band(module, frame, hole, y, [(x + dx, z + dz) for (x, z), (dx, dz) in zip(hole, inward, strict=True)], y)
    crown = hole[len(hole) // 2 + 1][1]
    for column in range(1, panes[0]):
        x, middle = x0 + (x1 - x0) * column / panes[0], 2 * column == panes[0]
        half = 0.035j if middle else 0.02j
        module.pane(frame, x - half, z0, x + half, crown if middle else z1, y)
    for row in range(1, panes[1] + (len(hole) > 4)):
        z, half = z0 + (z1 - z0) * row / panes[1], 0.03j if row >= panes[1] - 1 else 0.014j
        module.pane(frame, x0, z - half, x1, z + half, y)


def _window(module: Module, window: Window, tag: Tags) -> None:
    side = (window.width - 2 * window.surround) / 4 if window.shutters else 0.0
    below = 0.14 if window.balcony else 0.09 * window.sill
    hole, back = _opening(module, window, tag, side, below)
    _glaze(module, hole, back, window.panes, tag(window.frame), tag(window.glass))
    x0, x1, top = 1j * side, 1 - 1j * side, hole[2][1]
    if window.balcony:
        _balcony(module, x0, x1, 0, 1.05j, window.balcony, window.width, tag(window.stone), tag("iron"))
    elif window.sill:
        module.box(tag(window.stone), (x0, -0.11j, 0), (x1, 0, 0.09j), _BACK)
    for left in (0.01j, x1) if window.shutters else ():
        right, low = left + 1j * (side - 0.01), 1j * below
        module.box(tag("accent"), (left, -0.05j, low), (right, 0, top), (*_BACK, "top"))
        for z0, z1 in ((low + 0.08j, (low + top) / 2 - 0.04j), ((low + top) / 2 + 0.04j, top - 0.08j)):
            module.pane(tag("accent") | SHADED, left + 0.07j, z0, right - 0.07j, z1, -0.054j)


def _door(module: Module, door: Door, tag: Tags) -> None:
    hole, back = _opening(module, door, tag, 0, 0.12)
    (x0, z0), (x1, _), (_, spring) = hole[:3]
    head = spring if door.arch in ("round", "pointed") else spring - 0.42j * (door.height > 2.5)
    leaf = tag(door.leaf)
    module.pane(leaf, x0, z0, x1, head, back)
    if head != spring:
        _glaze(module, [(x0, head), (x1, head), *hole[2:]], back, (3, 1), leaf, tag(door.glass))
    elif door.arch != "none":
        module.face(tag(door.glass), [(x, back, z) for x, z in hole[2:]])
    middle = (x0 + x1) / 2
    module.pane(leaf | SHADED, middle - 0.012j, z0, middle + 0.012j, head, back - 0.004j)
    for left, right in ((x0 + 0.1j, middle - 0.09j), (middle + 0.09j, x1 - 0.1j)):
        for low, high in ((z0 + 0.2j, z0 + 0.75j), (z0 + 0.9j, head - 0.14j)):
            module.pane(leaf | SHADED, left, low, right, high, back - 0.004j)
    module.box(tag(door.stone), (0, -0.28j, 0), (1, back, 0.12j), _BACK)


def _shop(module: Module, shop: Shop, tag: Tags) -> None:
    frame = tag(shop.frame)
    x0, x1, z0, z1 = 0.2j, 1 - 0.2j, 0.55j, 1 - 0.5j
    hole = _outline(x0, z0, x1, z1, "none", 0)
    module.opening = (0.04, 0.2, 0.04, 0.2)
    _band(module, frame, hole, -0.05j, hole, 0.08j)
    _glaze(module, hole, 0.08j, shop.panes, frame, tag(shop.glass))
    module.pane(frame, x0, z1 - 0.5j, x1, z1 - 0.44j, 0.07j)
    for left in (0j, x1):
        module.box(frame, (left, -0.09j, 0), (left + 0.2j, 0, z1), _BACK)
    module.box(frame, (x0, -0.05j, 0), (x1, 0, z0), _BACK).pane(frame | SHADED, 0.3j, 0.12j, 1 - 0.3j, 0.44j, -0.054j)
    module.box(frame, (0, -0.12j, z1), (1, 0, 1 - 0.07j), _BACK).box(frame, (0, -0.2j, 1 - 0.07j), (1, 0, 1), _BACK)
    module.pane(frame | SHADED, 0.25j, z1 + 0.08j, 1 - 0.25j, 1 - 0.15j, -0.124j)
    for i in range(9) if shop.awning else ():
        a, b = x0 + (x1 - x0) * i / 9, x0 + (x1 - x0) * (i + 1) / 9
        cloth = frame if i % 2 else tag(shop.awning or "")
        module.face(cloth, [(a, -1.0j, z1 - 0.45j), (b, -1.0j, z1 - 0.45j), (b, -0.1j, z1), (a, -0.1j, z1)], True)
        hem = [(a, -1.0j, z1 - 0.6j), (b, -1.0j, z1 - 0.6j), (b, -1.0j, z1 - 0.45j), (a, -1.0j, z1 - 0.45j)]
        module.face(cloth, hem, True)


def _balcony(
    module: Module, x0: complex, x1: complex, z0: complex, z1: complex, depth: float, width: float, slab: int, iron: int
) -> None:
    out, floor = -1j * depth, z0 + 0.14j
    module.box(slab, (x0, out, z0), (x1, 0, floor), _BACK)
    path = [(x0 + 0.03j, 0j), (x0 + 0.03j, out + 0.03j), (x1 - 0.03j, out + 0.03j), (x1 - 0.03j, 0j)]
    for ((ax, ay), (bx, by)), length in zip(pairwise(path), (depth, width, depth), strict=True):
        for low, high in ((z1 - 0.045j, z1), (z1 - 0.19j, z1 - 0.17j), (floor + 0.07j, floor + 0.1j)):
            module.face(iron, [(ax, ay, low), (bx, by, low), (bx, by, high), (ax, ay, high)], True)
        bars, half = min(max(round(length / 0.14), 1), 60), 0.011 / max(length, 0.05)
        for share in np.linspace(half, 1 - half, bars + 1).tolist():
            (px, py), (qx, qy) = ((ax + (bx - ax) * s, ay + (by - ay) * s) for s in (share - half, share + half))
            module.face(iron, [(px, py, floor), (qx, qy, floor), (qx, qy, z1), (px, py, z1)], True)


def _timber(module: Module, timber: Timber, tag: Tags, objects: dict[str, Object]) -> None:
    wood, beam, y = tag(timber.material), 1j * timber.beam, -0.03j
    window = objects[timber.window] if timber.window else None
    sill = 0.5 - 0.5j * window.height + 0.2j if window else 0.42 + 0j
    for x0, z0, x1, z1 in ((0, 0, beam / 2, 1), (1 - beam / 2, 0, 1, 1)):
        module.box(wood, (x0, y, z0), (x1, 0, z1), ("back", "top", "bottom"))
    for low in (0j, 1 - beam, sill - beam):
        module.box(wood, (0, y - 0.004j, low), (1, 0, low + beam), ("back", "left", "right"))
    low, high = beam, sill - beam
    braces = [(beam / 2, low, 1 - beam / 2, high), (1 - beam / 2, low, beam / 2, high)]
    if timber.braces == "struts":
        braces = [(beam * 1.2, low, 0.5 - beam / 2, 1 - beam), (1 - beam * 1.2, low, 0.5 + beam / 2, 1 - beam)]
    for ax, az, bx, bz in braces if timber.braces != "none" else ():
        dx, dz = (beam / 2, 0j) if timber.braces == "struts" else (0j, beam / 2 if ax.real < bx.real else -beam / 2)
        module.face(
            wood,
            [
                (ax - dx, y / 2, az + dz),
                (ax + dx, y / 2, az - dz),
                (bx + dx, y / 2, bz - dz),
                (bx - dx, y / 2, bz + dz),
            ],
        )
    if isinstance(window, Window):
        inner = build_object(msgspec.structs.replace(window, recess=0), tag, objects)
        for material, points in inner.faces:  # centred on the rail, at its own size
            placed = [
                (
                    0.5 + 1j * ((x.real - 0.5) * window.width + x.imag),
                    depth - 0.03j,
                    sill + 1j * (z.real * window.height + z.imag),
                )
                for x, depth, z in points
            ]
            module.face(material, placed)
