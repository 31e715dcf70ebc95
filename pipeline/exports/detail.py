"""Buildings in full detail as plain triangles: shells with their openings cut, roof trim and relief."""

import numpy as np
import shapely

from pipeline.arrays import Floats, Ints, cross
from pipeline.bake import Mesh, Sections, bake_shells, bake_trim, join, place_fixtures
from pipeline.layout import SURFACE_BITS, WALL
from pipeline.relief import relief_of, walls_of
from pipeline.shapes.repair import polygon_parts

_IN_PLANE = 0.03  # metres
_GRID = 1e-4  # openings that adjoin are rounded to this, so that no hair of wall is left between them


def bake_full(pack: Sections, bodies: Ints) -> Mesh:
    walls, owners = walls_of(pack, bodies)
    fixtures, modules, position = relief_of(pack, walls, owners)
    insets = pack["modules"]["opening"][modules].astype(float)
    (cut,) = np.nonzero(insets[:, 0] >= 0)
    wall = walls[position[cut]]
    corner = _on_wall(pack["walls"][wall], fixtures["position"][cut].astype(float))[:, :2]
    boxes = shapely.box(*(corner + insets[cut, :2]).T, *(corner + fixtures["size"][cut, ::2] - insets[cut, 2:]).T)
    shells = _cut_openings(pack, bake_shells(pack, bodies), wall, boxes)
    return join([shells, bake_trim(pack, bodies), place_fixtures(pack, fixtures, modules)])


def _on_wall(walls: np.ndarray, xyz: Floats) -> Floats:
    """Metres along each wall, above its base, and behind it."""
    along, offset = walls["span"] / np.hypot(*walls["span"].T)[:, None], xyz[:, :2] - walls["start"]
    return np.column_stack([(offset * along).sum(axis=1), xyz[:, 2] - walls["base"], cross(along, offset)])


def _cut_openings(pack: Sections, shells: Mesh, opened: Ints, boxes: np.ndarray) -> Mesh:
    if len(opened) == 0:
        return shells
    order = np.argsort(opened, kind="stable")
    numbers, starts = np.unique(opened[order], return_index=True)
    holes = np.array([shapely.union_all(group, grid_size=_GRID) for group in np.split(boxes[order], starts[1:])])
    wall = pack["bodies"]["first_wall"][shells.bodies] + (shells.tags >> 8)
    (chosen,) = np.nonzero((shells.tags & SURFACE_BITS == WALL) & np.isin(wall, numbers))
    corners = shells.xyz[shells.triangles[chosen]].reshape(-1, 3)
    flat = _on_wall(pack["walls"][np.repeat(wall[chosen], 3)], corners).reshape(-1, 3, 3)
    outer = (abs(flat[..., 2]) < _IN_PLANE).all(axis=1)
    chosen, flat = chosen[outer], flat[outer]

    rest = shapely.difference(shapely.polygons(flat[..., :2]), holes[np.searchsorted(numbers, wall[chosen])])
    pieces, source = polygon_parts(shapely.constrained_delaunay_triangles(rest))
    source = chosen[source]
    points = shapely.get_coordinates(shapely.orient_polygons(pieces)).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
    table = pack["walls"][np.repeat(wall[source], 3)]
    plan = table["start"] + table["span"] * (points[:, 0] / np.hypot(*table["span"].T))[:, None]
    xyz = np.column_stack([plan, table["base"] + points[:, 1]])
    kept = np.delete(np.arange(len(shells.triangles)), chosen)
    return join(
        [
            Mesh(shells.xyz, shells.triangles[kept], shells.tags[kept], shells.bodies[kept]),
            Mesh(xyz, np.arange(len(xyz)).reshape(-1, 3), shells.tags[source], shells.bodies[source]),
        ]
    )
