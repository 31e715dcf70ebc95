"""The town's site: its ground, the level at which each building stands, and the sections that store it."""

from concurrent.futures import Future
from dataclasses import dataclass

import numpy as np
import shapely

from pipeline.arrays import Flags, Floats
from pipeline.exhibit.media import Media
from pipeline.exhibit.records import Exhibit
from pipeline.facades.assign import Styling
from pipeline.ground.epochs import paint_epochs
from pipeline.ground.features import Features, presence_of_features, read_ground
from pipeline.ground.grid import Grid
from pipeline.ground.land import land_cover
from pipeline.ground.terrain import Terrain, level_water, through_points
from pipeline.ground.water import water_of
from pipeline.layout import EARLIEST, LATEST
from pipeline.pack import Raster
from pipeline.settings import Settings
from pipeline.shapes.clean import Bodies
from pipeline.shapes.outlines import Outlines
from pipeline.sources.read import Footprints
from pipeline.threads import meanwhile

_MARGIN, _LANDSCAPE_MARGIN = 250.0, 1000.0  # of ground round the buildings; the second with terrain
_LAND_TEXEL, _LAND_TEXELS = 1.0, 2560
_TERRAIN_STEP, _TERRAIN_STEPS = 3.0, 400
# Without a choice, groundwork is extruded this many metres; on a steeper site the building is dug in, up
# to this share of its height.
_PLINTH, _BURIED = 2.0, 0.5
_EMBED = 0.1  # metres that groundwork reaches below the lowest ground found


@dataclass(frozen=True)
class Site:
    features: Features
    box: shapely.Polygon
    water: shapely.Geometry
    terrain: Terrain
    levels: Floats  # each body's own least and greatest z, where its footprint has them; else NaN
    buildings: Outlines  # those that stand on the ground
    grid: Grid  # of the land cover
    land: Future[np.ndarray]  # which is painted while the build goes on

    @property
    def streets(self) -> np.ndarray:
        found = [feature.geometry for kind in ("street", "square") for feature in self.features[kind]]
        return np.array(found, object)

    @property
    def presence(self) -> np.ndarray:
        return presence_of_features([feature for listed in self.features.values() for feature in listed])


def survey(footprints: Footprints, bodies: Bodies, grounded: Flags, settings: Settings) -> Site:
    outlines, frame = bodies.outlines, footprints.frame
    margin = _LANDSCAPE_MARGIN if settings.terrain else _MARGIN
    low, high = np.floor(outlines.xy.min(axis=0) - margin), np.ceil(outlines.xy.max(axis=0) + margin)
    box, features = shapely.box(*low, *high), read_ground(footprints, settings)
    water = water_of(features, box.buffer(50, join_style="mitre"), outlines.centres)
    levels = footprints.levels[bodies.buildings]
    if not np.nan_to_num(levels).any():  # many programs write a z of 0 for none
        levels = levels * np.nan
    grid = Grid.over(low, high, _TERRAIN_STEP, _TERRAIN_STEPS)
    (levelled,) = np.nonzero(np.isfinite(levels[:, 0]))
    if settings.terrain:
        from pipeline.ground.dem import sample_dem

        heights, covered = sample_dem(settings.terrain, frame, grid.centres(), outlines.centres)
        if covered < 1:
            cause = f"covers only {covered:.0%} of the buildings; its edge is carried on under the rest"
            footprints.notes.add("warning", settings.terrain, None, cause)
        heights = level_water(grid, heights, water)
    elif len(levelled):
        heights = through_points(grid, outlines.centres[levelled], levels[levelled].mean(axis=1))
    else:
        grid = Grid.over(low, high, _TERRAIN_STEP, 16)
        heights = np.zeros(grid.rows * grid.columns)
    terrain, buildings = Terrain(grid, heights, outlines.centres), outlines.take(np.nonzero(grounded)[0])
    grid = Grid.over(low, high, _LAND_TEXEL, _LAND_TEXELS)
    land = meanwhile(land_cover, grid, features.copy(), water, buildings)
    return Site(features, box, water, terrain, levels, buildings, grid, land)


def stand(site: Site, bodies: Bodies, height: Floats, styling: Styling, settings: Settings) -> tuple[Floats, Floats]:
    """The level of each body's building, which all its parts share, and the depth of groundwork below it."""
    outlines = bodies.outlines
    ends = outlines.xy, outlines.xy.take(outlines.after, 0)
    least, most = np.full(len(outlines.xy), np.inf), np.full(len(outlines.xy), -np.inf)
    for share in (0, 0.25, 0.5, 0.75):
        ground = site.terrain.height_at(ends[0] * (1 - share) + ends[1] * share)
        least, most = np.minimum(least, ground), np.maximum(most, ground)
    lowest, highest = np.minimum.reduceat(least, outlines.starts[:-1]), np.maximum.reduceat(most, outlines.starts[:-1])
    own = np.where(np.isnan(site.levels), np.column_stack([lowest, highest]), site.levels)
    _, first, building = np.unique(bodies.buildings, return_index=True, return_inverse=True)
    kinds = np.array([settings.groundwork or style.file.groundwork or "auto" for style in styling.styles])[
        styling.of_body[first]
    ]
    low, high = np.minimum.reduceat(own[:, 0], first), np.maximum.reduceat(own[:, 1], first)
    dug_in = np.clip(low + _PLINTH, high - _BURIED * np.maximum.reduceat(height, first), high)
    level = np.select([kinds == "z-min", kinds == "auto"], [low, dug_in], high)
    gap = level[building] - np.minimum(lowest, own[:, 0])
    return level[building], np.where((kinds[building] != "z-max") & (gap > 1e-3), gap + _EMBED, 0)


def ground_sections(
    site: Site,
    presence: np.ndarray,
    footprints: Footprints,
    settings: Settings,
    exhibit: Exhibit,
    media: Media,
) -> tuple[dict[str, np.ndarray], dict[str, Raster]]:
    grid, buildings = site.grid, site.buildings
    sections = site.terrain.sections() | {"land": site.land.result()}
    rasters = {"terrain_heights": site.terrain.grid.raster(), "land": grid.raster()}
    dated_water = any(feature.years != (EARLIEST, LATEST) for feature in site.features["water"])

    def water(features: Features) -> shapely.Geometry:
        return (
            water_of(features, site.box.buffer(50, join_style="mitre"), buildings.centres)
            if dated_water
            else site.water
        )

    if patch := paint_epochs(grid, site.features, water, buildings, presence, exhibit, media):
        rasters["epochs"] = patch.raster()
    sections["drape"] = np.zeros((0, 4), np.uint8)
    if settings.drape:
        from pipeline.ground.drape import drape_picture

        low, high = np.reshape(site.box.bounds, (2, 2))
        grid, sections["drape"] = drape_picture(settings, footprints.frame, low - 2000, high + 2000)
        rasters["drape"] = grid.raster()
    return sections, rasters
