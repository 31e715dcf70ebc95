"""An independent check of baked shells, shared by the roof benchmark and the tests."""

import numpy as np

from pipeline.bake import Mesh


def faulty_bodies(mesh: Mesh) -> dict[str, list[int]]:
    """The bodies that are not closed, not outward-facing, or have a zero-area face, once their vertices
    are rounded as in an export and merged by position as other programs do."""
    corners = np.round(mesh.xyz[mesh.triangles], 5)
    keys = np.column_stack([np.repeat(mesh.bodies, 3), corners.reshape(-1, 3) + 0.0])
    number = np.unique(keys.view("V32"), return_inverse=True)[1].reshape(-1, 3).astype(np.int64)
    following, span = np.roll(number, -1, axis=1), number.max() + 1
    edges, where, uses = np.unique(number * span + following, return_inverse=True, return_counts=True)
    paired = (uses[where.reshape(-1, 3)] == 1) & np.isin(following * span + number, edges)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    volumes = np.bincount(mesh.bodies, normals[:, 2] * corners[..., 2].sum(axis=1))
    return {
        "open": np.unique(mesh.bodies[~paired.all(axis=1)]).tolist(),
        "inside out": np.unique(mesh.bodies[volumes[mesh.bodies] <= 0]).tolist(),
        "zero area": np.unique(mesh.bodies[np.linalg.norm(normals, axis=1) < 1e-6]).tolist(),
    }
