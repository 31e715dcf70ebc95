"""Holds a model against its footprint: says what is wrong with one that misses it, and fits it on request."""

from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from pipeline.arrays import Floats, cross
from pipeline.models.mesh import FROM_Y_UP, Model, doubled_areas, unit

_UNITS = {
    1.0: "",
    0.01: "seems to be in centimetres",
    0.001: "seems to be in millimetres",
    0.0254: "seems to be in inches",
    0.3048: "seems to be in feet",
    100.0: "seems to be 100 times too small",
    1000.0: "seems to be 1,000 times too small",
}
Z_UP = "seems to have z up, where glTF and OBJ have y up"
_QUARTER = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])
_MATCH, _EXPLAINS = 0.45, 0.6  # agreements at which a model is taken as it is, and at which a cause is believed
_EACH_CAUSE = 0.08  # that a further cause must add to the agreement
_OVERHANG = 1.0  # metres that a model may reach past its footprint for nothing
_TALLEST = 1000.0  # metres; a taller model has a stray vertex
_OBLONG = 1.2  # a model that is nearer to square than this keeps its front
_ACROSS_EAVES = 0.7  # metres


class Misfit(NamedTuple):
    cause: str
    mended: Model | None  # if units, axis, turn and origin explain it


def misfit_of(model: Model, outline: Floats) -> Misfit | None:
    """None if the model stands on the corners `outline` as it is."""
    wanted = np.array([outline.min(axis=0), outline.max(axis=0)])
    found = []
    for scale, z_up, turned, moved in product(_UNITS, (False, True), (False, True), (False, True)):
        matrix = scale * np.linalg.matrix_power(_QUARTER, turned) @ (FROM_Y_UP.T if z_up else np.eye(3))
        box = np.sort(model.bounds @ matrix.T, axis=0)
        shift = np.append(wanted.mean(axis=0) - box.mean(axis=0)[:2], -box[0, 2]) * moved
        causes = [_UNITS[scale], Z_UP * z_up, "seems to be turned by 90 degrees" * turned]
        causes = [*filter(None, causes), *[f"lies {np.linalg.norm(shift):,.1f} m from its origin"] * moved]
        agreement = _agreement(box + shift, wanted)
        # Moving hides the evidence for an axis, so then the model's own base must speak for it.
        if not moved or z_up == seems_z_up(model):
            found.append((agreement - _EACH_CAUSE * len(causes), agreement, causes, matrix, shift))
    as_it_is = found[0][1]
    _, agreement, causes, matrix, shift = max(found, key=lambda candidate: candidate[0])
    if as_it_is >= _MATCH and agreement < as_it_is + 0.35:
        return None
    (width, depth, height), (wide, deep) = np.ptp(model.bounds, axis=0), np.ptp(wanted, axis=0)
    shown = (f"{size:,.0f}" if size >= 100 else f"{size:.3g}" for size in (width, depth, height, wide, deep))
    sizes = "it is {} by {} m and {} m high, and the footprint {} by {} m".format(*shown)
    if agreement >= _EXPLAINS:
        return Misfit(f"{', and '.join(causes)}: {sizes}", model.transformed(matrix, shift))
    scale = abs(np.log(max(width, depth) / max(wide, deep))) > np.log(2)
    cause = Z_UP if seems_z_up(model) else "seems not to be in metres" if scale else "does not match its footprint"
    return Misfit(f"{cause}: {sizes}", None)


def _agreement(box: Floats, wanted: Floats) -> float:
    """The overlap of two boxes in plan over their union, lessened if the model is half buried or floats."""
    low = np.where(box[0, :2] < wanted[0], np.minimum(box[0, :2] + _OVERHANG, wanted[0]), box[0, :2])
    high = np.where(box[1, :2] > wanted[1], np.maximum(box[1, :2] - _OVERHANG, wanted[1]), box[1, :2])
    shared = np.maximum(np.minimum(high, wanted[1]) - np.maximum(low, wanted[0]), 0).prod()
    adrift = abs(box[0, 2]) / max(box[1, 2] - box[0, 2], 1e-9)
    grounded = np.clip(1.5 - 2.5 * adrift, 0, 1) if box[0, 2] < 0 else float(box[0, 2] < 0.5 * box[1, 2] + 1)
    grounded *= box[1, 2] - box[0, 2] < _TALLEST
    return float(grounded * shared / ((high - low).prod() + np.ptp(wanted, axis=0).prod() - shared))


def seems_z_up(model: Model) -> bool:
    """Whether it rests on the plane that would be the ground with z up, and is cut by the one that is."""
    (low, high), size = model.bounds, np.ptp(model.bounds, axis=0)
    return bool(abs(high[1]) < 0.03 * size[1] and low[2] < -0.2 * size[2])


def stretched(model: Model, outline: Floats, height: float) -> Model:
    """Upright, long side along long side, its walls filling the outline if that has four corners, else its box."""
    if seems_z_up(model):
        model = model.transformed(FROM_Y_UP.T)
    low, room, size = outline.min(axis=0), np.ptp(outline, axis=0), np.ptp(model.bounds, axis=0)
    wide, deep = size[:2] if room[0] >= room[1] else size[1::-1]
    if deep > _OBLONG * wide:
        model = model.transformed(_QUARTER)
    box = _walled_box(model)
    scales = np.append(room, height) / np.maximum(np.ptp(box, axis=0), 1e-9 * size.max())
    model = model.transformed(np.diag(scales), np.append(low, 0) - box[0] * scales)
    walls = np.roll(outline, -1, axis=0) - outline
    if len(outline) != 4 or (cross(walls, np.roll(walls, -1, axis=0)) <= 0).any():
        return model
    a, b, c, d = np.roll(outline, -walls[:, 0].argmax(), axis=0)
    u, v = ((model.xyz[:, :2] - low) / room).T[..., None]
    plan = (a + u * (b - a)) * (1 - v) + (d + u * (c - d)) * v
    return model._replace(xyz=np.column_stack([plan, model.xyz[:, 2]]))


def _walled_box(model: Model) -> Floats:
    """Its bounds without the roof's overhang, or neighbours in a terrace would not meet."""
    box, size = model.bounds, np.ptp(model.bounds, axis=0)
    lowest = model.xyz[model.xyz[:, 2] <= box[0, 2] + 0.2 * size[2], :2]
    if (np.ptp(lowest, axis=0) > 0.6 * size[:2]).all():
        box[:, :2] = lowest.min(axis=0), lowest.max(axis=0)
    return box


def spill(model: Model, footprint: shapely.Geometry) -> float:
    """The share of the ground under a model that is not its footprint."""
    ground = shapely.box(*_walled_box(model)[:, :2].ravel()) & shapely.MultiPoint(model.xyz[:, :2]).convex_hull
    return float((ground - footprint).area / max(ground.area, 1e-9))


def keeps_eaves(model: Model, eaves: float) -> bool:
    """Whether walls and roof can be stretched apart at this level, which no great slope may cross."""
    normals, z = doubled_areas(model.xyz, model.triangles), model.xyz[model.triangles, 2]
    areas, sloping = np.linalg.norm(normals, axis=1), abs(unit(normals)[:, 2]) > 0.2
    across = (z.min(axis=1) < eaves - _ACROSS_EAVES) & (z.max(axis=1) > eaves + _ACROSS_EAVES)
    return bool(areas[sloping & across].sum() < 0.01 * areas.sum())
