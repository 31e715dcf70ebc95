"""Ties a model's vertices to its outline and its eaves. It needs NumPy alone, as the Blender script includes it."""

import numpy as np


def bind_around(outline: np.ndarray, triangles: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point, three corners of the outline and their weights, which are never negative.

    A point outside, such as one of an overhang, moves with the nearest point of the nearest wall.
    """
    spots, ring = points[:, 0] + 1j * points[:, 1], outline[:, 0] + 1j * outline[:, 1]
    corners, weights = np.zeros((len(spots), 3), np.int64), np.zeros((len(spots), 3))
    nearest = np.full(len(spots), np.inf)
    for start in range(len(ring)):
        end = (start + 1) % len(ring)
        share = ((spots - ring[start]) / (ring[end] - ring[start])).real.clip(0, 1)
        gap = abs(spots - ring[start] - share * (ring[end] - ring[start]))
        nearer = gap < nearest
        nearest[nearer], corners[nearer] = gap[nearer], (start, end, start)
        weights[nearer] = np.column_stack([1 - share, share, 0 * share])[nearer]
    for triangle in triangles:
        spokes = ring[triangle] - spots[:, None]
        areas = (np.roll(spokes, -1, axis=1).conj() * np.roll(spokes, -2, axis=1)).imag
        shares = areas / areas.sum(axis=1, keepdims=True)
        inside = shares.min(axis=1) >= -1e-9
        corners[inside], weights[inside] = triangle, shares[inside].clip(0, 1)
    return corners, weights


def eaves_shares(z: np.ndarray, eaves: float, height: float) -> np.ndarray:
    """How far each point follows the eaves when they move: fully at their level, not at the base or the top."""
    if not 0 < eaves < height:
        return np.zeros(len(z))
    return np.minimum(np.maximum(z, 0) / eaves, (height - z) / (height - eaves))
