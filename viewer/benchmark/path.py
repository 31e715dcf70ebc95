"""The benchmark's flight. It depends on the town and the frame's number, and on nothing else."""

import numpy as np

from pipeline.pack import Pack
from viewer.autotour import street_run
from viewer.camera import Camera
from viewer.era import Era
from viewer.landscape import Landscape
from viewer.paths import clear_of
from viewer.skyline import EYE_HEIGHT, Skyline

PHASES = ("air", "rooftops", "street")
_SWEEP = np.radians(90.0)  # of the circle that the opening view lies on
_CROSSING, _OVER_ROOFS = 400.0, 12.0  # metres


def flight(pack: Pack, era: Era, frames: int, aspect: float) -> list[tuple[str, Camera]]:
    """A third of the frames each: round the town, across its middle above the roofs, and along a street there."""
    landscape = Landscape(pack)
    skyline, opening = Skyline(pack, landscape, era.bodies(pack), era.cells(pack)), landscape.opening_view(aspect)
    origins = pack["bodies"]["origin"]
    middle = origins[np.argmin(abs(origins - np.median(origins, axis=0)).sum(axis=1))].astype(float)
    middle = np.append(middle, landscape.height_at(middle))
    air, rooftops, street = (np.linspace(0, 1, len(part)) for part in np.array_split(np.arange(frames), 3))

    def circling(share: float) -> Camera:
        camera = Camera(opening.eye, opening.heading, opening.pitch)
        camera.orbit(middle, share * _SWEEP, 0.0)
        return clear_of(skyline, camera)

    reach = min(_CROSSING, float(np.ptp(origins, axis=0).max()) + 60) * np.array([0.3, 0.4, 0.0])
    line = middle + np.linspace(-1, 1, 400)[:, None] * reach
    level = float(skyline.tops(line).max()) + _OVER_ROOFS

    def crossing(share: float) -> Camera:
        eye = middle + (2 * share - 1) * reach
        return Camera(np.append(eye[:2], level), float(np.arctan2(*reach[:2])) + 0.6 * (share - 0.5), -0.25)

    run = street_run(skyline, opening, middle, 0)
    start, end = (run[0][0], run[-1][0]) if run else (crossing(0), crossing(1))

    def walking(share: float) -> Camera:
        eye = start.eye + share * (end.eye - start.eye)
        eye[2] = np.nan_to_num(skyline.floors(eye[None])[0], nan=-1e9) + EYE_HEIGHT
        return clear_of(skyline, Camera(eye, start.heading + 0.5 * np.sin(2 * np.pi * share), 0.08))

    ways = zip(PHASES, (circling, crossing, walking), (air, rooftops, street), strict=True)
    return [(phase, way(share)) for phase, way, shares in ways for share in shares.tolist()]
