"""Placements: the transforms that put a mesh on footprints, and what `shaders/model.vert` does with them."""

from collections.abc import Mapping

import numpy as np

from pipeline.arrays import Floats, as_complex, as_points
from pipeline.layout import PLACEMENT


def plan_scales(outline: np.ndarray, wanted: np.ndarray) -> tuple[Floats, Floats]:
    """The scales along x and y that bring an outline nearest to each row of complex corners, and the worst miss."""
    source, target = as_points(outline), as_points(wanted)
    scales = (target * source).sum(axis=1) / (source**2).sum(axis=0)
    return scales, np.linalg.norm(target - source * scales[:, None], axis=2).max(axis=1)


def laid_on(
    outline: np.ndarray, corners: np.ndarray, mirrored: np.ndarray, bodies: np.ndarray, eaves: float, height: float
) -> tuple[np.ndarray, Floats]:
    """Placements of a mesh on some bodies, and the offsets (bodies, corners, 2) that bend it, in the mesh's axes.

    `corners` has a row for each body: complex, from its origin, in the order of the outline's.
    """
    flipped = np.where(mirrored[:, None], outline.conj(), outline)
    headings = np.angle((corners * flipped.conj()).sum(axis=1))
    level = corners * np.exp(-1j * headings)[:, None]
    scales, _ = plan_scales(outline, level)  # that of y is negative in a mirror image
    placed = np.zeros(len(bodies), PLACEMENT)
    placed["position"], placed["heading"] = np.column_stack([bodies["origin"], bodies["base"]]), headings
    placed["scale"] = np.column_stack([scales, (bodies["wall_height"] + bodies["roof_height"]) / height])
    placed["foot"] = bodies["foot"]
    if 0 < eaves < height:
        placed["lift"] = bodies["wall_height"] - placed["scale"][:, 2] * eaves
    return placed, as_points(level) / scales[:, None] - as_points(outline)


def posed(pack: Mapping[str, np.ndarray], vertices: np.ndarray, placed: np.ndarray) -> tuple[Floats, Floats]:
    """The positions and normals (placements, vertices, 3) of a model's vertices."""
    offsets = pack["offsets"][placed["first_offset"][:, None, None] + vertices["corners"]].astype(np.float64)
    weights = np.column_stack([1 - vertices["weights"].sum(axis=1), vertices["weights"]])
    xyz = np.tile(vertices["position"].astype(np.float64), (len(placed), 1, 1))
    xyz[..., :2] += (offsets * weights[..., None]).sum(axis=2)
    xyz *= placed["scale"][:, None]
    xyz[..., 2] += placed["lift"][:, None] * vertices["eaves"] - placed["foot"][:, None] * vertices["sunk"]
    normals = vertices["normal"] / placed["scale"][:, None].astype(np.float64)
    normals /= np.maximum(np.linalg.norm(normals, axis=2, keepdims=True), 1e-30)
    turns = np.exp(1j * placed["heading"].astype(np.float64))[:, None]
    for vectors in (xyz, normals):
        vectors[..., :2] = as_points(as_complex(vectors) * turns)
    return xyz + placed["position"][:, None], normals


def placement_tops(pack: Mapping[str, np.ndarray]) -> Floats:
    """The z of each placement's highest point."""
    vertices, placed = pack["model_vertices"], pack["placements"]
    peaks = [
        lo + vertices["position"][lo : lo + count, 2].argmax() for lo, count in pack["models"]["vertices"].tolist()
    ]
    peak = vertices[np.array(peaks, np.int64)][placed["model"]]
    return placed["position"][:, 2] + placed["scale"][:, 2] * peak["position"][:, 2] + placed["lift"] * peak["eaves"]
