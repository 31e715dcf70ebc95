"""A tour for a town that has none: from the air, round its landmarks, down along a street or two, and up again."""

import numpy as np

from pipeline.arrays import Floats
from viewer.camera import Camera
from viewer.era import Era
from viewer.paths import CLEARANCE, clear_of
from viewer.sights import Sight, Sights, view_of
from viewer.skyline import EYE_HEIGHT, Skyline
from viewer.tour import Station

_LANDMARKS, _APART, _REACH = 5, 120.0, 1500.0  # how many; metres between them, and at most from the town's middle
_SWEEP = np.radians([50.0, 25.0])  # before the view of a landmark, the camera swings round it from here
_SEARCH, _RUN, _LEAST_RUN, _STRIDE = 110.0, 110.0, 45.0, 1.5  # metres: round a landmark for a street, and along it
_PAUSE = 0.01  # seconds: the camera comes to rest and goes on at once, at another speed
_STARTS, _DIRECTIONS = 160, 36
_ENCLOSED = 16  # about 25 m with houses on both sides, or 100 m with houses on one


def automatic_stations(sights: Sights, skyline: Skyline, era: Era, aspect: float, sunward: float) -> list[Station]:
    opening = clear_of(skyline, skyline.landscape.opening_view(aspect))
    stations = [Station(opening, 3.0, era, {})]
    middle = np.median(skyline.pack["bodies"]["origin"], axis=0)
    landmarks, streets = _landmarks(sights, era, middle, opening.eye), 0
    for number, sight in enumerate(landmarks):
        view, target = view_of(sight, era, skyline, aspect, sunward, 0.6)
        named = bool(sights.name(sight))
        for angle in _SWEEP:
            camera = Camera(view.eye.copy(), view.heading, view.pitch)
            camera.orbit(target, angle * (-1) ** number, -0.15 * angle)
            if camera.eye[2] > skyline.tops(camera.eye[None])[0] + 3:
                stations.append(Station(camera, _PAUSE * (angle == _SWEEP[0]), era, {}))
        stations.append(Station(clear_of(skyline, view), 4.0 if named else 1.5, era, {}, sight if named else None))
        due, any_will_do = streets < 1 + (number > len(landmarks) // 2), streets == 0 and sight is landmarks[-1]
        if due and (run := street_run(skyline, stations[-1].camera, target, 0 if any_will_do else _ENCLOSED)):
            stations += [Station(camera, seconds, era, {}) for camera, seconds in run]
            streets += 1
    far = Camera(opening.eye.copy(), opening.heading, opening.pitch)
    far.orbit(np.append(middle, skyline.landscape.height_at(middle)), np.radians(70.0), 0.0)
    return [*stations, Station(clear_of(skyline, far), 2.0, era, {})]


def _landmarks(sights: Sights, era: Era, middle: Floats, start: Floats) -> list[Sight]:
    """The project's own places, then named buildings, then the tallest; in an order that does not zigzag."""
    tallest = sights.foremost(np.arange(len(sights.heights)), 100)
    places: list[tuple[Sight, Floats]] = []
    ranked = [sight for sight in sights.ranked if sight.place.featured]
    for group in (sights.ranked[len(ranked) :], tallest):
        ranked += sorted(
            group, key=lambda s: -sights.prominence(s) / (1 + np.hypot(*(s.boxes[0][0, :2] - middle)) / 800)
        )
    for reach in (_REACH, np.inf):
        for sight in ranked:
            xy = np.mean(sight.box(era), axis=0)[:2]
            near = sight.place.featured or np.hypot(*(xy - middle)) < reach
            if near and sight.stands(era) and all(np.hypot(*(xy - other)) > _APART for _, other in places):
                places.append((sight, xy))
            if len(places) == _LANDMARKS:
                break
        if places:
            break
    ordered, here = [], start[:2]
    while places:
        sight, here = places.pop(int(np.argmin([np.hypot(*(xy - here)) for _, xy in places])))
        ordered.append(sight)
    return ordered


def street_run(skyline: Skyline, camera: Camera, near: Floats, least_enclosure: float) -> list[tuple[Camera, float]]:
    """The best straight run between houses round a point: in from above, along at eye height, and up again."""
    grid = np.mgrid[-_SEARCH:_SEARCH:3, -_SEARCH:_SEARCH:3].reshape(2, -1).T + near[:2]
    grid = grid[np.isfinite(_ground(skyline, grid))]
    paved = skyline.landscape.cover_at(grid)[:, 0] > 140
    grid = grid[paved] if paved.sum() > 30 else grid
    if len(grid) == 0:
        return []
    starts = grid[np.random.default_rng(0).permutation(len(grid))[:_STARTS]]
    headings = np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS
    ahead, steps = np.column_stack([np.sin(headings), np.cos(headings)]), np.arange(0, _RUN, _STRIDE)
    lines = starts[:, None, None] + ahead[:, None] * steps[:, None]
    ground = _ground(skyline, lines)
    level = abs(ground - ground[..., :1]) < 1 + 0.12 * steps
    clear = np.logical_and.accumulate(level, axis=2)
    start, way = np.nonzero(clear.sum(axis=2) * _STRIDE >= _LEAST_RUN)
    if len(start) == 0:
        return []
    lines, clear, aside = lines[start, way, ::4], clear[start, way], ahead[way, None, ::-1] * [1, -1]
    walled = [np.any([_built(skyline, lines + side * metres * aside) for metres in (5, 9)], axis=0) for side in (1, -1)]
    enclosure = ((walled[0] * 1.0 + walled[1] + 2 * (walled[0] & walled[1])) * clear[:, ::4]).sum(axis=1)
    toward = near[:2] - starts[start]
    facing = np.einsum("ij,ij->i", ahead[way], toward) / np.maximum(np.hypot(*toward.T), 1)
    best = int(np.argmax((1 + enclosure) * (3 + facing + 0.5 * np.cos(headings[way] - camera.heading))))
    if enclosure[best] < least_enclosure:
        return []
    length, heading = float(clear[best].sum()) * _STRIDE - 8, float(headings[way[best]])

    def above(share: float, height: float, pitch: float) -> Camera:
        xy = starts[start[best]] + share * length * ahead[way[best]]
        eye = np.append(xy, skyline.floors(xy[None])[0] + height)
        return clear_of(skyline, Camera(np.nan_to_num(eye, nan=float(skyline.landscape.height_at(xy))), heading, pitch))

    around = np.column_stack([starts[start[best]] + np.mgrid[-20:21:4, -20:21:4].reshape(2, -1).T, np.full(121, -1e4)])
    roofs = float(np.clip(skyline.tops(around).max() - skyline.landscape.height_at(around[60]) + 3, 12, 45))
    walk = EYE_HEIGHT + 0.5
    return [
        (above(0, roofs, -0.4), _PAUSE),
        (above(0.4, walk, 0.06), 0.0),
        (above(0.85, walk, 0.1), 1.5),
        (above(1, roofs, -0.1), _PAUSE),
    ]


def _ground(skyline: Skyline, xy: Floats) -> Floats:
    """The level where nothing, not even a tree, is above or close beside; elsewhere NaN."""
    points = np.column_stack([xy.reshape(-1, 2), np.full(xy.size // 2, -1e4)])
    floors = skyline.floors(points)
    return np.where(skyline.tops(points) < floors + CLEARANCE, floors, np.nan).reshape(xy.shape[:-1])


def _built(skyline: Skyline, xy: Floats) -> np.ndarray:
    points = np.column_stack([xy.reshape(-1, 2), np.full(xy.size // 2, -1e4)])
    return (skyline.tops(points, trees=False) > skyline.landscape.height_at(points) + 5).reshape(xy.shape[:-1])
