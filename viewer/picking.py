"""Finds the building under a pointer."""

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, expand_runs, starts_of
from pipeline.bake import bake_shells
from pipeline.pack import Pack
from viewer.skyline import Skyline


def boxes_of(pack: Pack, bodies: Ints) -> tuple[Floats, Floats]:
    """The lowest and the highest corner of each body."""
    records, rings = pack["bodies"][bodies], pack["body_facts"]["rings"]["first"][bodies]
    first, counts = (
        pack["ring_starts"][rings],
        (pack["ring_starts"][rings + 1] - pack["ring_starts"][rings]).astype(int),
    )
    corners, starts = pack["corners"][expand_runs(first, counts)].astype(float), starts_of(counts)[:-1]
    if len(bodies) == 0:
        return np.empty((0, 3)), np.empty((0, 3))
    top = records["base"] + records["wall_height"] + records["roof_height"]
    low = np.column_stack([records["origin"] + np.minimum.reduceat(corners, starts), records["base"] - records["foot"]])
    return low, np.column_stack([records["origin"] + np.maximum.reduceat(corners, starts), top])


def pick_body(skyline: Skyline, eye: Floats, ray: Floats) -> tuple[int, Floats] | None:
    """The standing body that a ray meets first, and where; None if the ground comes before it."""
    pack = skyline.pack
    bodies = skyline.bodies_of(_crosses(eye, ray, pack["cells"]["low"], pack["cells"]["high"]))
    bodies = bodies[_crosses(eye, ray, *boxes_of(pack, bodies))]
    if len(bodies) == 0:
        return None
    mesh = bake_shells(pack.sections, bodies)
    a, b, c = np.moveaxis(mesh.xyz[mesh.triangles] - eye, 1, 0)
    sides = np.array([np.cross(a, b) @ ray, np.cross(b, c) @ ray, np.cross(c, a) @ ray])
    (hit,) = np.nonzero((sides <= 0).all(axis=0) & (sides.sum(axis=0) < 0))
    reach = np.einsum("ij,ij->i", np.cross(a[hit], b[hit]), c[hit]) / sides[:, hit].sum(axis=0)
    if not (reach > 0).any():
        return None
    first = int(np.argmin(np.where(reach > 0, reach, np.inf)))
    way = eye + np.linspace(0, 0.99 * reach[first], 200)[:, None] * ray
    if (way[:, 2] < skyline.landscape.height_at(way) - 0.5).any():
        return None
    return int(mesh.bodies[hit[first]]), eye + reach[first] * ray


def _crosses(eye: Floats, ray: Floats, low: Floats, high: Floats) -> Flags:
    ends = (np.array([low, high]) - eye) / np.where(abs(ray) < 1e-12, 1e-12, ray)
    return np.maximum(ends.min(axis=0).max(axis=1), 0) <= ends.max(axis=0).min(axis=1)
