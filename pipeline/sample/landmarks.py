"""Assembles the named buildings from their parts, and the town wall with its towers and gates."""

import cmath
import math

import numpy as np
import shapely
from shapely import LineString, Polygon, affinity

from pipeline.sample import geometry as geo
from pipeline.sample.geometry import Feature, Properties
from pipeline.sample.plan import Landmark, Part, Wall
from pipeline.sample.streets import Road

STOREY = 4.4
STONE = "#b3a48b"
SLATE = "#4a4e57"


def assemble(landmark: Landmark) -> list[Feature]:
    """The touching pieces of a landmark, its main body first."""
    features: list[Feature] = []
    taken = Polygon()
    for part in landmark.parts:
        drawn = _outline(part)
        for outline in [drawn, affinity.scale(drawn, 1, -1, origin=(0, 0))] if part.mirror else [drawn]:
            for piece in geo.pieces(outline - taken, 1.0):
                tags = _tags(landmark, part, piece, len(features))
                placed = affinity.rotate(piece.simplify(1e-6), landmark.angle, origin=(0, 0))
                features.append(Feature(affinity.translate(placed, *landmark.at), tags))
            taken |= outline
    return features


def precinct(landmark: Landmark, features: list[Feature]) -> Polygon:
    """The rectangle around a landmark that is kept free of houses."""
    whole = shapely.geometrycollections([feature.geometry for feature in features])
    upright = affinity.rotate(whole, -landmark.angle, origin=(0, 0)).envelope
    return affinity.rotate(geo.grow(upright, landmark.clearance), landmark.angle, origin=(0, 0))


def fortify(wall: Wall, roads: list[Road]) -> tuple[list[Feature], list[LineString]]:
    """The towers and gate houses, and the stretches of wall between them."""
    course = LineString(wall.course)
    gates = [road for road in roads if road.gate]
    works = [_gate(i + 1, road, course, wall.year) for i, road in enumerate(gates)]
    points = geo.vertices(course)
    for i, point in enumerate(points):
        heading = points[min(i + 1, len(points) - 1)] - points[max(i - 1, 0)]
        works.append(_tower(i + 1, point, heading, wall))
    features = [feature for work in works for feature in assemble(work)]
    openings = [feature.geometry for feature in features] + [geo.grow(r.surface, 1.0) for r in gates]
    stretches = shapely.get_parts(shapely.line_merge(course - shapely.union_all(openings)))
    return features, [stretch for stretch in stretches if stretch.length > 3]


def _gate(number: int, road: Road, wall: LineString, year: int) -> Landmark:
    """A tower and a guard house on each side of the road."""
    crossing = road.line & wall
    along = road.line.project(crossing)
    before, after = geo.vertices(shapely.line_interpolate_point(road.line, [along - 4, along + 4]))
    kerb = road.width / 2 + 0.3
    parts = [
        Part(box=(-5, kerb, 5, kerb + 8), height=21, roof="pyramidal", rise=6, mirror=True),
        Part(box=(-4, kerb + 8, 4, kerb + 19), height=12, roof="hipped", rise=3.5, mirror=True),
    ]
    at, angle = (crossing.x, crossing.y), math.degrees(cmath.phase(after - before))
    return Landmark(f"gate-{number}", road.gate, "gatehouse", at, angle, year, "church", STONE, SLATE, parts)


def _tower(number: int, point: complex, heading: complex, wall: Wall) -> Landmark:
    if number % 2:
        part = Part(disc=(0, 0, 5.5, 12), height=wall.height + 15, roof="cone", rise=7.5)
    else:
        part = Part(box=(-4.5, -4.5, 4.5, 4.5), height=wall.height + 12, roof="pyramidal", rise=5.5)
    at, angle = (point.real, point.imag), math.degrees(cmath.phase(heading))
    return Landmark(f"tower-{number}", "", "tower", at, angle, wall.year, "church", STONE, SLATE, [part])


def _outline(part: Part) -> Polygon:
    if part.box:
        return shapely.box(*part.box)
    if part.disc:
        x, y, radius, sides = part.disc
        angles = (np.arange(sides) + 0.5) * math.tau / sides
        return geo.polygon(complex(x, y) + radius * np.exp(1j * angles))
    if part.arc:
        x, y, inner, outer, start, end = part.arc
        rays = np.exp(1j * np.radians(np.linspace(start, end, round(abs(end - start) / 12) + 1)))
        return geo.polygon(complex(x, y) + np.concatenate([outer * rays, inner * rays[::-1]]))
    return Polygon(part.outline)


def _tags(landmark: Landmark, part: Part, piece: Polygon, index: int) -> Properties:
    tags: Properties = {"id": landmark.id}
    if index:
        tags = {"id": f"{landmark.id}-{index}", "part_of": landmark.id}
    elif landmark.name:
        tags["name"] = landmark.name
    building = part.building or landmark.building
    tags |= {
        "building": building,
        "height": part.height,
        "roof:shape": part.roof,
        "roof:height": part.rise,
        "building:colour": landmark.colour,
        "roof:colour": landmark.roof_colour,
        "start_date": landmark.year,
        "style": landmark.style,
    }
    if building != "church":
        tags["building:levels"] = max(1, round((part.height - part.rise) / STOREY))
    if part.across:
        tags["roof:orientation"] = "across"
    if part.roof == "skillion":
        # An aisle's roof falls away from the nave; the tag is a compass bearing.
        tags["roof:direction"] = round(((0 if piece.centroid.y > 0 else 180) - landmark.angle) % 360, 1)
    return tags
