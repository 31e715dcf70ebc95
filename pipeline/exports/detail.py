"""Buildings in full detail as plain triangles: shells with their openings cut, roof trim and relief."""

from typing import Literal

import numpy as np
import shapely

from pipeline.arrays import Flags, Floats, Ints, cross, owners_of, starts_of
from pipeline.bake import Mesh, Sections, bake_eaves, bake_shells, join
from pipeline.layout import NO_BODY, SURFACE_BITS, WALL, set_ranges
from pipeline.pack import Pack
from pipeline.relief import relief_of, walls_of

Detail = Literal["shell", "full"]
_IN_PLANE = 0.03  # metres
_GRID = 1e-4  # openings that adjoin are rounded to this, so that no hair of wall is left between them


def lean(pack: Pack) -> Pack:
    """With the equal vertices of each module merged, which halves those of a full export."""
    modules, vertices = pack["modules"].copy(), pack["module_vertices"]
    owner = owners_of(starts_of(modules["vertices"]["count"]))
    rows = np.column_stack([owner, vertices["tag"], vertices["share"], vertices["metres"]])
    _, kept, number = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    set_ranges(modules["vertices"], np.bincount(owner[kept], minlength=len(modules)))
    triangles = number.ravel()[pack["module_triangles"]]
    merged = {"modules": modules, "module_vertices": vertices[kept], "module_triangles": triangles}
    return Pack(pack.about, pack.sections | merged)


def fixtures_of(pack: Sections, bodies: Ints) -> tuple[np.ndarray, Ints]:
    """The chimneys, dormers and facade relief of some bodies, and the module of each."""
    relief, modules, _ = relief_of(pack, *walls_of(pack, bodies))
    chosen = np.isin(pack["fixtures"]["body"], bodies, kind="table")
    return np.concatenate([pack["fixtures"][chosen], relief]), np.append(_modules_of(pack)[chosen], modules)


def outdoor_fixtures(pack: Sections, cells: Flags) -> tuple[np.ndarray, Ints]:
    """Trees, bridges and town walls, without the leaves that are drawn only from near."""
    modules = _modules_of(pack)
    chosen = (pack["fixtures"]["body"] == NO_BODY) & (pack["modules"]["reach"][modules] == 0)
    chosen &= np.repeat(cells[pack["fixture_runs"]["cell"]], pack["fixture_runs"]["count"])
    return pack["fixtures"][chosen], modules[chosen]


def _modules_of(pack: Sections) -> Ints:
    return np.repeat(pack["fixture_runs"]["batch"].astype(np.int64), pack["fixture_runs"]["count"])


def bake_walls(pack: Sections, bodies: Ints) -> Mesh:
    """Shells with their openings cut, and their eaves."""
    walls, owners = walls_of(pack, bodies)
    fixtures, modules, position = relief_of(pack, walls, owners)
    insets = pack["modules"]["opening"][modules].astype(float)
    (cut,) = np.nonzero(insets[:, 0] >= 0)
    wall = walls[position[cut]]
    corner = _on_wall(pack["walls"][wall], fixtures["position"][cut].astype(float))[:, :2]
    boxes = np.column_stack([corner + insets[cut, :2], corner + fixtures["size"][cut, ::2] - insets[cut, 2:]])
    return join([_cut_openings(pack, bake_shells(pack, bodies), wall, boxes), bake_eaves(pack, bodies)])


def _on_wall(walls: np.ndarray, xyz: Floats) -> Floats:
    """Metres along each wall, above its base, and behind it."""
    along, offset = walls["span"] / np.hypot(*walls["span"].T)[:, None], xyz[:, :2] - walls["start"]
    return np.column_stack([(offset * along).sum(axis=1), xyz[:, 2] - walls["base"], cross(along, offset)])


def _holes(boxes: Floats, wall: Ints) -> np.ndarray:
    """The openings of each wall as one geometry. A union is slow, so only walls whose openings meet get one."""
    low, high = np.minimum(boxes[:, :2], boxes[:, 2:]), np.maximum(boxes[:, :2], boxes[:, 2:])
    low, high = np.round(low / _GRID) * _GRID, np.round(high / _GRID) * _GRID
    shapes = shapely.box(*low.T, *high.T)
    holes = shapely.multipolygons(shapes, indices=wall)
    shift = np.outer(wall, [high.max() - low.min() + 1, 0])
    apart = shapely.box(*(low + shift - _GRID).T, *(high + shift + _GRID).T)
    first, second = shapely.STRtree(apart).query(apart)
    for crowded in np.union1d(wall[first[first != second]], wall[(low == high).any(axis=1)]):
        holes[crowded] = shapely.union_all(shapes[wall == crowded], grid_size=_GRID)
    return holes


def _cut_openings(pack: Sections, shells: Mesh, opened: Ints, boxes: Floats) -> Mesh:
    if len(opened) == 0:
        return shells
    order = np.argsort(opened, kind="stable")
    numbers, position = np.unique(opened[order], return_inverse=True)
    holes = _holes(boxes[order], position)
    wall = pack["bodies"]["first_wall"][shells.bodies] + (shells.tags >> 8)
    (chosen,) = np.nonzero((shells.tags & SURFACE_BITS == WALL) & np.isin(wall, numbers))
    corners = shells.xyz[shells.triangles[chosen]].reshape(-1, 3)
    flat = _on_wall(pack["walls"][np.repeat(wall[chosen], 3)], corners).reshape(-1, 3, 3)
    outer = (abs(flat[..., 2]) < _IN_PLANE).all(axis=1)
    chosen, flat = chosen[outer], flat[outer]

    rest = shapely.difference(shapely.polygons(flat[..., :2]), holes[np.searchsorted(numbers, wall[chosen])])
    points, source = shapely.get_coordinates(shapely.constrained_delaunay_triangles(rest), return_index=True)
    points, source = points.reshape(-1, 4, 2)[:, :3], chosen[source[::4]]
    clockwise = cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]) < 0
    points = np.where(clockwise[:, None, None], points[:, ::-1], points).reshape(-1, 2)
    # A wall's triangles share their corners: their ranks along and up it make one key.
    ranks = [np.unique(axis, return_inverse=True)[1] for axis in points.T]
    place = np.unique(ranks[0] * len(points) + ranks[1], return_inverse=True)[1]
    _, shared, number = np.unique(
        np.repeat(wall[source], 3) * len(points) + place, return_index=True, return_inverse=True
    )
    points, table = points[shared], pack["walls"][wall[source[shared // 3]]]
    plan = table["start"] + table["span"] * (points[:, 0] / np.hypot(*table["span"].T))[:, None]
    xyz = np.column_stack([plan, table["base"] + points[:, 1]])
    kept = np.delete(np.arange(len(shells.triangles)), chosen)
    return join(
        [
            Mesh(shells.xyz, shells.triangles[kept], shells.tags[kept], shells.bodies[kept]),
            Mesh(xyz, number.reshape(-1, 3), shells.tags[source], shells.bodies[source]),
        ]
    )
