"""Builds up each block and gives its houses their storeys, dates and styles."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry, Polygon

from pipeline.sample.geometry import Feature, Properties
from pipeline.sample.plan import Quarter
from pipeline.sample.plots import House, terrace
from pipeline.sample.streets import Block
from pipeline.sample.yards import build_yards

LAST_YEAR = 1875
LAST_TIMBER_YEAR = 1790
QUAY_REACH = 42.0
YEARS_PER_METRE = 0.2


@dataclass(frozen=True)
class Setting:
    """What a house can face: any paving, the squares and main streets among it, and the rivers."""

    paving: Geometry
    showpieces: Geometry
    water: Geometry


def build_block(number: int, block: Block, setting: Setting, rng: np.random.Generator) -> list[Feature]:
    """Every building of a block. A side that faces open country stays unbuilt."""
    houses = [house for house in terrace(block, rng) if setting.paving.dwithin(house.outline, 3)]
    wings, sheds = build_yards(block, houses, rng)
    outlines = np.array([house.outline for house in houses], dtype=object)
    prominent = shapely.dwithin(setting.showpieces, outlines, 1.5)
    on_quay = shapely.dwithin(setting.water, outlines, QUAY_REACH)
    features = []
    for index, house in enumerate(houses):
        tags = _describe(house, block.quarter, bool(prominent[index]), bool(on_quay[index]), rng)
        features.append(Feature(house.outline, {"id": f"b{number}-{index + 1}", **tags}))
    features += [_annex(outline, features[index], "wing", rng) for index, outline in wings]
    features += [_annex(outline, features[index], "shed", rng) for index, outline in sheds]
    return features


def _describe(house: House, quarter: Quarter, prominent: bool, on_quay: bool, rng: np.random.Generator) -> Properties:
    low, high = quarter.levels
    levels = int(rng.integers(low, high + 1))
    if prominent:
        levels = high + int(rng.choice([0, 1, 2], p=[0.4, 0.55, 0.05]))
    elif house.on_corner:
        levels = high
    centre = house.outline.centroid
    outward = math.dist(quarter.centres[0], (centre.x, centre.y)) * YEARS_PER_METRE
    first, last = quarter.years
    year = min(last, round(first + (last - first) * rng.uniform(0, 0.7) + min(outward, 0.3 * (last - first))))
    style = list(quarter.styles)[rng.choice(len(quarter.styles), p=list(quarter.styles.values()))]
    if style == "half-timbered" and (year > LAST_TIMBER_YEAR or levels > 4):
        style = "rhenish-plaster"
    tags: Properties = {"building": "house", "building:levels": levels, "start_date": year, "style": style}
    if on_quay and house.outline.area > 110 and rng.random() < 0.4:
        tags |= {"building": "warehouse", "style": "brick-warehouse", "building:levels": min(levels, 4)}
    elif rng.random() < quarter.mansards * (1.6 if style == "haussmann" else 0.5):
        tags["roof:shape"] = "mansard"
    return tags


def _annex(outline: Polygon, house: Feature, kind: str, rng: np.random.Generator) -> Feature:
    """A wing or a shed, lower and younger than its house."""
    owner = house.properties
    timbered = owner["style"] == "half-timbered" or (kind == "shed" and rng.random() < 0.4)
    tall = int(owner["building:levels"]) > 2 and rng.random() < (0.7 if kind == "wing" else 0.15)
    tags: Properties = {
        "id": f"{owner['id']}-{kind}",
        "building": "shed" if kind == "shed" else "house",
        "building:levels": 2 if tall else 1,
        "start_date": min(LAST_YEAR, int(owner["start_date"]) + int(rng.integers(0, 60))),
        "style": "half-timbered" if timbered else "rhenish-plaster",
    }
    return Feature(outline, tags)
