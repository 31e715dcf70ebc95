"""Lays models and their placements out as sections of a pack, and takes the generated detail off their buildings."""

import numpy as np

from pipeline.arrays import Floats, Ints, as_points
from pipeline.bake import shape_outline
from pipeline.cells import runs_of
from pipeline.colours import to_srgb
from pipeline.exhibit.media import Media
from pipeline.layout import CELL, CUT_OUT, GLOSSY, GROUNDWORK, MODEL, MODEL_VERTEX, NO_BODY, PLACEMENT
from pipeline.models.binding import bind_around, eaves_shares
from pipeline.models.casting import Role
from pipeline.models.mesh import Material, Model, doubled_areas, merged, plain_model, unit
from pipeline.models.poses import posed
from pipeline.models.standin import stand_in
from pipeline.pack import ModelMaterial, NamedModel
from pipeline.shapes.morph import cage_of
from pipeline.shapes.triangulate import triangulate

_STONE = Material("groundwork", (0.23, 0.2, 0.17))
_GLOSS = 0.35  # the roughness below which the sun glints
_FLAT = np.cos(np.radians(1.0))


def add_models(sections: dict[str, np.ndarray], roles: list[Role], media: Media) -> list[NamedModel]:
    table, named = np.zeros(len(roles), MODEL), []
    vertices, triangles = [np.zeros(0, MODEL_VERTEX)], [np.zeros((0, 3), np.int64)]
    first_vertex = first_triangle = 0
    for row, role in zip(table, roles, strict=True):
        cheap, row["detail"] = stand_in(role.model) or (None, 0.0)
        row["shape"], row["eaves"], row["height"] = role.shape, role.eaves, role.height or role.model.bounds[1, 2]
        materials = role.model.materials + [_STONE] * bool(role.grounds)
        pictures = list(dict.fromkeys(material.picture for material in materials if material.picture))
        for name, level in (("triangles", role.model), ("stand_in", cheap)):
            if level is not None:
                whole = merged([level, *(_groundwork(xy, after, materials) for xy, after in role.grounds)])
                vertices.append(_records(sections, role, whole, len(level.xyz), pictures))
                triangles.append(whole.triangles + first_vertex)
                row[name] = first_triangle, len(whole.triangles)
                if name == "triangles":
                    row["vertices"] = first_vertex, len(whole.xyz)
                first_vertex, first_triangle = first_vertex + len(whole.xyz), first_triangle + len(whole.triangles)
        described = [
            ModelMaterial(
                _text(m.name), pictures.index(m.picture) if m.picture else None, m.roughness, m.metallic, m.cut_out
            )
            for m in materials
        ]
        named.append(NamedModel(_text(role.name), described, [media.add(picture) for picture in pictures]))
    sections |= {
        "models": table,
        "model_vertices": np.concatenate(vertices),
        "model_triangles": np.concatenate(triangles),
    }
    _add_placements(sections, roles)
    if roles:
        _strip_detail(sections)
    return named


def _text(name: str) -> str:
    return name.encode(errors="replace").decode()


def _groundwork(xy: Floats, after: Ints, materials: list[Material]) -> Model:
    """A capped wall just under the base. The placement's `foot` lowers its bottom edge, which comes first."""
    n, corners = len(xy), np.arange(len(xy))
    xyz = np.column_stack([np.tile(xy, (2, 1)), np.repeat(GROUNDWORK, n)])
    walls = [np.column_stack([corners, after, after + n]), np.column_stack([corners, after + n, corners + n])]
    return plain_model(
        xyz, np.concatenate([*walls, triangulate(xy, corners, after) + n]), len(materials) - 1, materials
    )


def _records(sections: dict[str, np.ndarray], role: Role, model: Model, own: int, pictures: list[bytes]) -> np.ndarray:
    """The vertices from `own` on are the groundwork's."""
    records, materials, z = np.zeros(len(model.xyz), MODEL_VERTEX), model.materials, model.xyz[:, 2]
    records["position"], records["uv"], records["material"] = model.xyz, model.uv, model.material_of
    records["eaves"], records["sunk"][own:] = eaves_shares(z, role.eaves, role.height), z[own:] == GROUNDWORK[0]
    if role.shape >= 0:
        outline = shape_outline(sections, role.shape)
        records["corners"], weights = bind_around(as_points(outline), cage_of(outline), model.xyz)
        records["weights"] = weights[:, 1:]
    # A flat face is lit by its own slope as drawn, which stays right however it is bent.
    agreement = (model.normals[model.triangles] * unit(doubled_areas(model.xyz, model.triangles))[:, None]).sum(axis=2)
    smooth = np.unique(model.triangles[(agreement < _FLAT).any(axis=1)])
    records["normal"][smooth] = model.normals[smooth]
    records["colour"] = to_srgb(model.tints * np.array([material.colour for material in materials])[model.material_of])
    records["flags"] = np.array([CUT_OUT * m.cut_out + GLOSSY * (m.roughness < _GLOSS) for m in materials])[
        model.material_of
    ]
    records["picture"] = np.array([pictures.index(m.picture) + 1 if m.picture else 0 for m in materials])[
        model.material_of
    ]
    return records


def _add_placements(sections: dict[str, np.ndarray], roles: list[Role]) -> None:
    """A placement lies in its body's cell, which grows to hold it; a landmark gets a cell of its own."""
    facts, cells, dates = sections["body_facts"], [sections["cells"]], [sections["cell_presence"]]
    offsets, placements, homes = [sections["offsets"]], [np.zeros(0, PLACEMENT)], [np.zeros(0, np.int64)]
    for number, role in enumerate(roles):
        placed, count = role.placed, len(role.placed)
        bends = np.zeros((count, 1, 2)) if role.offsets is None else role.offsets
        placed["model"], placed["first_offset"] = number, sum(map(len, offsets)) + bends.shape[1] * np.arange(count)
        offsets.append(bends.reshape(-1, 2).astype(np.float32))
        if role.presence is None:
            home = facts["cell"][placed["body"]].astype(np.int64)
        else:
            home = sum(map(len, cells)) + np.arange(count)
            cells.append(np.zeros(count, CELL))
            cells[-1]["low"], cells[-1]["high"] = np.inf, -np.inf
            dates.append(role.presence)
        order = np.argsort(home, kind="stable")
        for index, position in enumerate(order, sum(map(len, placements))):
            facts["placement"][role.covers[position]] = index
        placements.append(placed[order])
        homes.append(home[order])
    placed, home, boxes = np.concatenate(placements), np.concatenate(homes), np.concatenate(cells)
    sections |= {
        "offsets": np.concatenate(offsets),
        "placements": placed,
        "placement_runs": runs_of(placed["model"], home),
    }
    sections |= {"cells": boxes, "cell_presence": np.concatenate(dates)}
    for number, (first, count) in enumerate(sections["models"]["vertices"].tolist()):
        own = placed["model"] == number
        low, high = _boxes(sections, sections["model_vertices"][first : first + count], placed[own], roles[number])
        np.minimum.at(boxes["low"], home[own], low)
        np.maximum.at(boxes["high"], home[own], high)


def _boxes(
    sections: dict[str, np.ndarray], vertices: np.ndarray, placed: np.ndarray, role: Role
) -> tuple[Floats, Floats]:
    """Round each placement of a model: its posed box, widened by the most that bending can add."""
    bounds = np.array([vertices["position"].min(axis=0), vertices["position"].max(axis=0)])
    box = np.zeros(8, MODEL_VERTEX)
    box["position"] = bounds[np.arange(8)[:, None] >> np.arange(3) & 1, np.arange(3)]
    xyz, _ = posed(sections, box, placed)
    bend = (
        0.0
        if role.offsets is None
        else 2 * np.linalg.norm(role.offsets, axis=2).max() * abs(placed["scale"][:, :2]).max(axis=1)
    )
    lift = abs(placed["lift"]) * abs(vertices["eaves"]).max()
    slack = np.column_stack([bend + 0 * lift, bend + 0 * lift, lift])
    return xyz.min(axis=1) - slack - placed["foot"][:, None] * (0, 0, 1), xyz.max(axis=1) + slack


def _strip_detail(sections: dict[str, np.ndarray]) -> None:
    modelled = np.append(sections["body_facts"]["placement"] >= 0, False)
    for name, runs in (("eaves", "eave_runs"), ("fixtures", "fixture_runs")):
        owner, old = sections[name]["body"], sections[runs]
        kept = ~modelled[np.where(owner == NO_BODY, -1, owner.astype(np.int64))]
        if kept.all():
            continue
        sections[name] = sections[name][kept]
        sections[runs] = runs_of(*(np.repeat(old[key], old["count"])[kept] for key in ("batch", "cell")))
    firsts = sections["bodies"]["first_wall"]
    bare = np.repeat(modelled[:-1], np.diff(firsts, append=len(sections["walls"])))
    sections["walls"]["count"][bare] = sections["walls"]["low_count"][bare] = 0
