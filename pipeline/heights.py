"""How tall each body's walls and roof are: from the data where it says, else plausibly."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Floats
from pipeline.chance import Keys, uniform
from pipeline.compiled import compiled
from pipeline.roofs.styles import RoofStyle
from pipeline.shapes.clean import Bodies
from pipeline.sources.read import Footprints
from pipeline.threads import cores
from pipeline.tolerances import MIN_WALL, STOREY

_ATTIC = 2.6
_MIN_ROOF = 0.1
_ROOF_SHARE = 0.45  # of a known total height, the most that a roof of our choosing takes
_ROOF_TO_WALL = 0.75
_ONE_STOREY = {
    "allotment_house",
    "cabin",
    "carport",
    "garage",
    "garages",
    "greenhouse",
    "hut",
    "kiosk",
    "roof",
}
_ONE_STOREY |= {"service", "shed", "toilets"}
_HALLS = {
    "cathedral": 7,
    "church": 4,
    "chapel": 2,
    "hangar": 3,
    "industrial": 2,
    "supermarket": 2,
    "warehouse": 3,
}
_NEIGHBOURHOOD = 120.0
# A roof style for compiled code: flat, a spire, its fixed height or 0, its slope and its greatest height.
Habit = tuple[bool, bool, float, float, float]


@dataclass(frozen=True)
class Heights:
    """What is known of each body, in metres; NaN where it is not."""

    base: Floats  # above the ground
    span: Floats  # from base to top
    walls: Floats  # from base to eaves; known or guessed wherever the span is not
    roof: Floats
    storey: Floats
    slope: Floats  # the tangent of the roof's angle

    @property
    def rough(self) -> Floats:
        """About how far above the ground each body's walls reach, before it has a roof."""
        return self.base + np.where(np.isnan(self.span), self.walls, self.span * 0.85)

    def resolve(self, body: int, style: RoofStyle, run: float) -> tuple[float, float]:
        """Wall and roof height, for a roof that climbs over `run` metres."""
        return share_height(self.span[body], self.walls[body], self.roof[body], self.slope[body], habit_of(style), run)


def habit_of(style: RoofStyle) -> Habit:
    pitch = math.tan(math.radians(style.pitch))
    return style.is_flat, style.method == "apex", float(style.height or 0), pitch, float(style.max_height)


@compiled
def share_height(span: float, walls: float, roof: float, slope: float, habit: Habit, run: float) -> tuple[float, float]:
    """`Heights.resolve`, from one body's values."""
    flat, spire, fixed, pitch, tallest = habit
    if flat:
        return (walls if np.isnan(span) else span), 0.0
    chosen = usual = fixed if fixed else min(pitch * run, tallest)
    if not np.isnan(span):
        chosen = min(usual, _ROOF_SHARE * span, max(span - MIN_WALL, 0.1 * span))
        if not np.isnan(walls):  # by the storeys, where both are known
            chosen = min(chosen, max(span - walls, 0.2 * usual))
    if not spire and _ROOF_TO_WALL * walls < chosen:  # a spire may be taller than what it stands on
        chosen = _ROOF_TO_WALL * walls
    given = slope * run if np.isnan(roof) else roof
    roof = max(chosen if np.isnan(given) else given, _MIN_ROOF)
    if not np.isnan(span):
        roof = min(roof, span)
        walls = span - roof
    return (0.0, roof + walls) if walls < 0.02 else (walls, roof)


def find_heights(footprints: Footprints, bodies: Bodies, terraced: np.ndarray, keys: Keys) -> Heights:
    data = {name: column[bodies.rows] for name, column in footprints.numbers.items()}
    top, eaves = data["height"], data["wall_height"]
    storeys = np.where(np.isnan(eaves), data["storeys"], eaves / STOREY)
    base = np.nan_to_num(np.where(np.isnan(data["min_height"]), data["min_storey"] * STOREY, data["min_height"]))
    inverted = base >= np.where(np.isnan(top), storeys * STOREY, top) - 0.05
    for row in np.unique(bodies.rows[inverted]):
        footprints.note("warning", row, "it starts no lower than it ends; it is built from the ground")
    base[inverted] = 0
    for row in np.unique(bodies.rows[data["roof_height"] > top - base + 0.01]):
        footprints.note("warning", row, "its roof is taller than the whole building; the roof is lowered")

    seen = np.where(np.isnan(storeys), np.maximum(top / STOREY - 0.7, 1), storeys)
    guessed = _guess_storeys(bodies, footprints.texts["use"][bodies.rows], seen, terraced, keys)
    # Storeys differ a little in height, or the eaves of a whole street would lie on one line.
    storey = STOREY + np.round(0.4 * uniform(keys, "storey height"), 2) * np.isnan(eaves)
    walls = np.where(np.isnan(storeys), np.where(np.isnan(top), guessed * storey, np.nan), storeys * storey - base)
    roof = np.where(np.isnan(data["roof_height"]) & (top - eaves > _MIN_ROOF), top - eaves, data["roof_height"])
    attic = np.isnan(roof) & np.isnan(data["roof_angle"]) & (data["roof_levels"] > 0)
    roof = np.where(attic, np.fmin(data["roof_levels"] * _ATTIC + 1.0, 0.7 * (top - base)), roof)
    return Heights(base, top - base, walls, roof, storey, np.tan(np.radians(data["roof_angle"])))


def _guess_storeys(bodies: Bodies, uses: np.ndarray, seen: Floats, terraced: np.ndarray, keys: Keys) -> Floats:
    """Larger and terraced buildings are taller, and one is like those near it whose height is known."""
    areas, centres = bodies.outlines.areas, bodies.outlines.centres
    usual = np.interp(np.log(areas), np.log([25, 60, 150, 500, 2500, 8000]), [1, 1.7, 2.3, 3.3, 3.8, 2.8])
    usual = usual + 0.7 * terraced * np.clip((areas - 25) / 40, 0, 1)
    low = np.array([use in _ONE_STOREY for use in uses]) | (areas < 22) | (bodies.outlines.depths < 2.5)
    (known,) = np.nonzero(~np.isnan(seen) & ~low)
    (unknown,) = np.nonzero(np.isnan(seen) & ~low)
    if len(known) and len(unknown):
        ranks = list(range(1, min(8, len(known)) + 1))
        distances, nearest = KDTree(centres[known]).query(centres[unknown], k=ranks, workers=cores())
        nearest, own = known[nearest], areas[unknown, None]
        weights = np.minimum(areas[nearest], own) / np.maximum(areas[nearest], own)
        weights /= 1 + (3 * distances / _NEIGHBOURHOOD) ** 2
        excess = np.log(np.clip(seen[nearest] / usual[nearest], 0.4, 2.5))
        usual[unknown] *= np.exp((weights * excess).sum(axis=1) / (weights.sum(axis=1) + 0.05))
    storeys = np.maximum(np.round(usual + uniform(keys, "storeys") - 0.5), 1)
    halls = np.array([_HALLS.get(use, 0) for use in uses])
    return np.where(low, 1, np.where(halls > 0, np.minimum(halls, np.ceil(np.sqrt(areas) / 4)), storeys))
