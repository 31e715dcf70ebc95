"""Generates the sample town from its plan and writes it as ordinary input files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry, LineString, Polygon

from pipeline.resources import ASSETS
from pipeline.sample import files, greenery, history, houses, landmarks, streets, terrain
from pipeline.sample import geometry as geo
from pipeline.sample.geometry import Feature, Properties
from pipeline.sample.plan import Plan, load_plan
from pipeline.sample.plates import draw_plate
from pipeline.sample.streets import Block, Road
from pipeline.sample.weld import weld

MAIN_STREET_WIDTH = 9.0


@dataclass(frozen=True)
class Inputs:
    """The files of the sample town."""

    buildings: Path
    ground: Path
    terrain: Path
    projection: Path


def write_inputs(folder: Path, seed: int = 1) -> Inputs:
    """Write the town into `folder`, which is created if need be. A seed always gives the same bytes."""
    plan = load_plan(ASSETS / "koblenz.toml")
    buildings, ground, heights = _generate(plan, seed)
    folder.mkdir(parents=True, exist_ok=True)
    inputs = Inputs(
        folder / "buildings.geojson",
        folder / "ground.geojson",
        folder / "terrain.asc",
        folder / "terrain.prj",
    )
    files.write_geojson(inputs.buildings, buildings, plan)
    files.write_geojson(inputs.ground, history.date_ground(plan, ground), plan)
    files.write_geojson(folder / "vanished.geojson", gone := history.vanished(plan), plan)
    files.write_geojson(folder / "supposed.geojson", history.supposed(plan, buildings), plan)
    (folder / "pictures").mkdir(exist_ok=True)
    for landmark in (*plan.landmarks, *plan.vanished):
        own = [f for f in buildings + gone if landmark.id in (f.properties["id"], f.properties.get("part_of"))]
        plate = draw_plate(own, [] if landmark.until else buildings, ground)
        (folder / "pictures" / f"{landmark.id}.png").write_bytes(plate)
    files.write_grid(inputs.terrain, inputs.projection, heights, plan)
    return inputs


def _generate(plan: Plan, seed: int) -> tuple[list[Feature], list[Feature], np.ndarray]:
    street_rng, house_rng, land_rng = np.random.default_rng(seed).spawn(3)
    rivers = terrain.rivers(plan)
    water = shapely.union_all([river.geometry for river in rivers])
    heights = terrain.elevations(plan.terrain, water, land_rng)
    roads = streets.main_roads(plan, street_rng)

    buildings, walls = landmarks.fortify(plan.wall, roads)
    squares = [Feature(Polygon(s.outline), {"kind": "square", "name": s.name}) for s in plan.squares]
    parks = [Feature(Polygon(p.outline), {"kind": "park", "name": p.name}) for p in plan.parks]
    for landmark in plan.landmarks:
        parts = landmarks.assemble(landmark)
        buildings += parts
        if landmark.clearance:
            squares.append(Feature(landmarks.precinct(landmark, parts), {"kind": "square"}))
    reserved = shapely.union_all([space.geometry for space in squares + parks])
    blocks, lanes = streets.cut_blocks(plan, roads, reserved, street_rng)

    wide = [road.surface for road in roads if road.width >= MAIN_STREET_WIDTH]
    showpieces = shapely.union_all(wide + [Polygon(square.outline) for square in plan.squares])
    roads += lanes
    surfaces = [road.surface for road in roads]
    paving = shapely.union_all(surfaces + [square.geometry for square in squares])
    shapely.prepare([paving, showpieces, water])
    setting = houses.Setting(paving, showpieces, water)
    gardens: list[Polygon] = []
    for number, block in enumerate(blocks, 1):
        built = houses.build_block(number, block, setting, house_rng)
        gardens += greenery.gardens(block, built, land_rng)
        buildings += built
    outlines = weld([building.geometry for building in buildings])
    buildings = [Feature(outline, b.properties) for outline, b in zip(outlines, buildings, strict=True)]

    bridges = [Road(LineString(bridge.course), bridge.width, bridge.name) for bridge in plan.bridges]
    obstacles = [water, paving, *outlines, *(bridge.surface for bridge in bridges)]
    obstacles += [wall.buffer(plan.wall.width / 2) for wall in walls]
    wall_tags: Properties = {"kind": "wall", "height": plan.wall.height, "width": plan.wall.width}
    ground = [
        *rivers,
        *parks,
        *(Feature(garden, {"kind": "park"}) for garden in gardens),
        *squares,
        *_odd_corners(plan, blocks, [reserved, *surfaces]),
        *(_way("street", road) for road in roads),
        *(_way("bridge", bridge) for bridge in bridges),
        *(Feature(wall, wall_tags) for wall in walls),
        *greenery.plant(plan, gardens, roads, water, heights, obstacles, land_rng),
    ]
    return buildings, ground, heights


def _odd_corners(plan: Plan, blocks: list[Block], used: list[Geometry]) -> list[Feature]:
    """Paving for the scraps of land that are too small or too sharp to build on."""
    land = shapely.union_all([Polygon(district.outline) for district in plan.districts])
    scraps = land - shapely.union_all(used + [block.outline for block in blocks])
    scraps = shapely.set_precision(geo.trim(scraps, 0.4), 0.01)
    return [Feature(piece, {"kind": "square"}) for piece in geo.pieces(scraps, 3)]


def _way(kind: str, road: Road) -> Feature:
    tags: Properties = {"kind": kind, "width": road.width}
    return Feature(road.line, tags | {"name": road.name} if road.name else tags)
