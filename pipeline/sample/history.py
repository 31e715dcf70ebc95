"""The sample town in other years: when its ground was laid out, what has gone, and what is only supposed."""

import shapely
from shapely import Polygon

from pipeline.sample import landmarks
from pipeline.sample.geometry import Feature
from pipeline.sample.plan import Plan

_WITHIN = 0.6  # of a street or a square that must lie in an extension for it to date from then


def date_ground(plan: Plan, ground: list[Feature]) -> list[Feature]:
    """What lies in a later extension of the town, or round a landmark, gets that one's year."""
    areas = [(Polygon(extension.outline), extension.year) for extension in plan.extensions]
    for landmark in plan.landmarks:
        if landmark.clearance:
            areas.insert(0, (landmarks.precinct(landmark, landmarks.assemble(landmark)).buffer(0.1), landmark.year))
    dated = []
    for feature in ground:
        shape, kind = feature.geometry, feature.properties["kind"]
        years = [year for area, year in areas if area.intersects(shape) and _share(shape, area) > _WITHIN]
        later = {"start_date": years[0]} if years and kind in ("street", "square", "park", "tree") else {}
        dated.append(Feature(shape, feature.properties | later))
    return dated


def _share(shape: shapely.Geometry, area: Polygon) -> float:
    inside = shape & area
    return float(inside.area / shape.area if shape.area else inside.length / shape.length if shape.length else 1)


def vanished(plan: Plan) -> list[Feature]:
    """The landmarks that no longer stand in the last year."""
    return [
        Feature(part.geometry, part.properties | {"end_date": landmark.until})
        for landmark in plan.vanished
        for part in landmarks.assemble(landmark)
    ]


def supposed(plan: Plan, buildings: list[Feature]) -> list[Feature]:
    """The parts that the plan reconstructs in a second way."""
    parts = {str(building.properties["id"]): building for building in buildings}
    return [Feature(parts[name].geometry, parts[name].properties | tags) for name, tags in plan.supposed.items()]
