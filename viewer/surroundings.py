"""What lies behind the town: water, land and sky."""

import moderngl
import numpy as np

from pipeline.pack import Pack
from viewer.gl import Constants, Owner
from viewer.passes import Counts, Programs, draw_ranges

_LAND_BAND = 4  # texels; see pipeline/ground/land.py


def ground_constants(pack: Pack) -> Constants:
    """For shaders/ground.glsl."""
    values: Constants = {"DRAPED": "drape" in pack.about.rasters, "LEVEL": bool(np.ptp(pack["terrain_heights"]) == 0)}
    for name, raster in pack.about.rasters.items():
        west, south, east, north = raster.bounds
        values[f"{name.upper()}_FRAME"] = np.array([west, south, 1 / (east - west), 1 / (north - south)])
        values[f"{name.upper()}_BAND"] = _LAND_BAND * (east - west) / raster.columns
    for name, number in pack.about.ground_materials.items():
        material = pack["materials"][number]
        values[f"{name.upper()}_COLOUR"] = (material["colour"][:3] / 255) ** 2.2
        values[f"{name.upper()}_LOOK"] = np.array([material["pattern"], material["repeats"], 0.0])
    return values


def _touches_water(pack: Pack) -> np.ndarray:
    """For each of the terrain's triangles, whether there is water within its bounds, or close to them."""
    raster = pack.about.rasters["land"]
    wet = pack["land"].reshape(raster.rows, raster.columns, 4)[::_LAND_BAND, ::_LAND_BAND, 1] > 0
    sums = np.pad(wet.cumsum(axis=0, dtype=np.int32).cumsum(axis=1), (1, 0))
    step = _LAND_BAND * (raster.bounds[2] - raster.bounds[0]) / raster.columns
    corners = (pack["terrain_vertices"]["position"][pack["terrain_triangles"], :2] - raster.bounds[:2]) / step
    size = np.array(wet.shape[::-1])
    west, south = np.clip(corners.min(axis=1) - 1, 0, size - 1).astype(int).T
    east, north = np.clip(corners.max(axis=1) + 3, 1, size).astype(int).T
    return sums[north, east] - sums[north, west] - sums[south, east] + sums[south, west] > 0


class Surroundings:
    def __init__(self, owner: Owner, pack: Pack, programs: Programs) -> None:
        self._owner, self._programs = owner, programs
        wet, triangles = _touches_water(pack), pack["terrain_triangles"]
        self._buffers = (
            owner.buffer(pack["terrain_vertices"]),
            owner.buffer(np.concatenate([triangles[wet], triangles[~wet]])),
        )
        self._counts = {"water.frag": int(wet.sum()), "ground.frag": len(triangles), "depth.frag": len(triangles)}
        self._meshes: dict[str, moderngl.VertexArray] = {}
        self._sky = owner.keep(owner.ctx.vertex_array(programs("sky.vert", "sky.frag"), []))
        self._hilly = bool(np.ptp(pack["terrain_heights"]) > 0)

    def draw(self, counts: Counts) -> None:
        self._owner.ctx.depth_func = "<"  # the land does not cover the water, which has the same depth
        for fragment in ("water.frag", "ground.frag"):
            self._draw_terrain(fragment, counts)
        self._owner.ctx.depth_func = "<="
        draw_ranges(self._sky, [(0, 1)], counts)

    def draw_depth(self, counts: Counts) -> None:
        if self._hilly:
            self._draw_terrain("depth.frag", counts)

    def _draw_terrain(self, fragment: str, counts: Counts) -> None:
        if self._counts[fragment]:
            if fragment not in self._meshes:
                program, (vertices, indices) = self._programs("ground.vert", fragment), self._buffers
                self._meshes[fragment] = self._owner.mesh(program, vertices, "position:3f normal:3f", indices)
            draw_ranges(self._meshes[fragment], [(0, self._counts[fragment])], counts)
