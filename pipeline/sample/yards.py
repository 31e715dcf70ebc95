"""Fills the inside of a block: rear wings, courtyard ranges and outbuildings."""

import numpy as np
import shapely
from shapely import Polygon

from pipeline.sample import geometry as geo
from pipeline.sample.plots import House, overlapping
from pipeline.sample.streets import Block

PASSAGE = 1.5
WING_SHARE = 0.6
LOW_WING_SHARE = 0.3
SHED_SHARE = 0.3
COURTYARD_SHARE = 0.2


class _Yard:
    """The ground behind a four-cornered house, measured from its left party line and its back wall."""

    def __init__(self, quad: list[complex]) -> None:
        front_left, front_right, self.right, self.left = quad
        self.front = [front_left, front_right]
        self.width = abs(self.right - self.left)
        self.left_line = geo.unit(self.left - front_left)
        self.right_line = geo.unit(self.right - front_right)

    def at(self, across: float, back: float) -> complex:
        """The point `back` behind the house, at the fraction `across` of the plot's width."""
        left, right = self.left + self.left_line * back, self.right + self.right_line * back
        return left + (right - left) * across

    def patch(self, low: float, high: float, near: float, far: float) -> Polygon:
        """The part of the plot between two fractions of its width and two distances from the house."""
        return geo.polygon([self.at(low, near), self.at(high, near), self.at(high, far), self.at(low, far)])


def build_yards(
    block: Block, houses: list[House], rng: np.random.Generator
) -> tuple[list[tuple[int, Polygon]], list[tuple[int, Polygon]]]:
    """Extend some houses in place; return the low wings and the sheds, each with its house's index."""
    inside = geo.grow(block.outline, -3)
    shapely.prepare(inside)
    taken = [house.outline for house in houses]
    wings: list[tuple[int, Polygon]] = []
    sheds: list[tuple[int, Polygon]] = []
    yards = [(i, _Yard(house.quad)) for i, house in enumerate(houses) if house.quad]
    for index, yard in sorted(yards, key=lambda entry: -entry[1].width):
        if yard.width < 6.2 or (yard.width < 13.5 and rng.random() > WING_SHARE):
            continue
        if yard.width > 13.5 and rng.random() < COURTYARD_SHARE and _is_free(yard, 0, 1, 11.5, inside, taken):
            houses[index].outline = taken[index] = _courtyard_house(yard)
            continue
        spans = _wing_spans(yard.width, rng)
        wish = rng.uniform(4.5, 11)
        for length in (wish, max(3.2, wish / 2)):
            if not all(_is_free(yard, low, high, length, inside, taken) for low, high in spans):
                continue
            if len(spans) == 1 and rng.random() < LOW_WING_SHARE:
                taken.append(yard.patch(*spans[0], 0, length))
                wings.append((index, taken[-1]))
            else:
                houses[index].outline = taken[index] = _winged_house(yard, spans, length)
            break
    for index, yard in yards:
        if rng.random() > SHED_SHARE:
            continue
        near, share = rng.uniform(5, 16), min(1.0, rng.uniform(4.5, 9) / yard.width)
        shed = yard.patch(0, share, near, near + rng.uniform(3.5, 6))
        roomy = shed.is_valid and shed.area > 14 and shed.area / shed.length**2 > 0.05
        if roomy and inside.contains(shed) and not shapely.dwithin(shed, taken, PASSAGE).any():
            taken.append(shed)
            sheds.append((index, shed))
    return wings, sheds


def _wing_spans(width: float, rng: np.random.Generator) -> list[tuple[float, float]]:
    """Where the wings of a U, T or L plan leave the back wall, from right to left."""
    share = min(rng.uniform(3.6, 5.4) / width, 0.6)
    if width > 12 and share < 0.38 and rng.random() < 0.6:
        return [(1 - share, 1), (0, share)]
    if width > 9 and rng.random() < 0.22:
        return [(0.5 - share / 2, 0.5 + share / 2)]
    return [(0, share)] if rng.random() < 0.5 else [(1 - share, 1)]


def _is_free(yard: _Yard, low: float, high: float, length: float, inside: Polygon, taken: list[Polygon]) -> bool:
    """Whether a wing fits with a passage behind it and beside it."""
    margin = PASSAGE / yard.width
    room = yard.patch(max(0, low - margin), min(1, high + margin), 0, length + PASSAGE)
    return (
        abs(yard.at(high, length) - yard.at(low, length)) > 3
        and room.is_valid
        and inside.contains(room)
        and not len(overlapping(room, np.array(taken, dtype=object)))
    )


def _winged_house(yard: _Yard, spans: list[tuple[float, float]], length: float) -> Polygon:
    back = [] if spans[0][1] == 1 else [yard.right]
    for low, high in spans:
        back += [yard.at(high, 0)] if high < 1 else []
        back += [yard.at(high, length), yard.at(low, length)]
        back += [yard.at(low, 0)] if low > 0 else []
    return geo.polygon(yard.front + back + ([] if spans[-1][0] == 0 else [yard.left]))


def _courtyard_house(yard: _Yard) -> Polygon:
    share = 4 / yard.width
    outer = geo.polygon([*yard.front, yard.at(1, 11.5), yard.at(0, 11.5)])
    return Polygon(outer.exterior, [yard.patch(share, 1 - share, 0, 7).exterior])
