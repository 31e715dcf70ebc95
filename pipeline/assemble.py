"""Lays the fitted bodies out as the sections of a pack."""

import numpy as np
import shapely

from pipeline.arrays import Flags, Floats, Ints, as_complex, as_points, starts_of
from pipeline.cells import cells_of, runs_of
from pipeline.layout import BODY, BODY_FACTS, CELL, set_ranges
from pipeline.meshes import distinct_sections, template_sections
from pipeline.pack import text_sections, typed
from pipeline.roofs.shell import Shell
from pipeline.shapes.clean import Bodies
from pipeline.shapes.fit import Placement
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.procrustes import corner_order
from pipeline.sources.read import Footprints
from pipeline.threads import by_rows

_MARGIN = (5.0, 5.0, 2.5)  # round a cell's shells, for overhangs and chimneys


def record_order(placement: Placement, shells: dict[int, Shell]) -> tuple[Ints, Ints]:
    """The bodies as the pack lists them, and the cell of each: instances by template and cell, then the
    distinct ones by cell."""
    built = placement.template >= 0
    built[list(shells)] = True
    (bodies,) = np.nonzero(built)
    cells, template = cells_of(placement.origin[bodies]), placement.template[bodies]
    order = np.lexsort((cells, np.where(template < 0, len(placement.templates), template)))
    return bodies[order], cells[order]


def shell_sections(
    footprints: Footprints,
    bodies: Bodies,
    placement: Placement,
    shells: dict[int, Shell],
    styles: Ints,
    base: Floats,
    foot: Floats,
    raised: Flags,
    order: Ints,
    cells: Ints,
) -> dict[str, np.ndarray]:
    drawn = bodies.outlines.moved(placement.drawn).take(order)
    template = placement.template[order]
    instanced = int((template >= 0).sum())
    rows, building = np.unique(bodies.buildings[order], return_inverse=True)

    records = np.zeros(len(order), BODY)
    records["turn"], records["origin"] = as_points(placement.turn[order]), placement.origin[order]
    records["base"], records["mirror"] = base[order], np.where(placement.mirrored[order], -1, 1)
    records["wall_height"], records["roof_height"] = (
        placement.wall_height[order],
        placement.roof_height[order],
    )
    records["shape"], records["foot"] = placement.shape[order], foot[order]
    facts = np.zeros(len(order), BODY_FACTS)
    facts["building"], facts["template"], facts["roof"] = building, template, styles[order]
    facts["cell"], facts["placement"] = cells, -1
    facts["error"] = by_rows(
        lambda own: shapely.hausdorff_distance(drawn.take(own).polygons, bodies.sources[order[own]]),
        np.arange(len(order)),
    )
    set_ranges(facts["rings"], np.diff(drawn.first_rings))

    sections = template_sections(placement.templates)
    templates = sections["templates"]
    set_ranges(templates["bodies"], np.bincount(template[:instanced], minlength=len(templates)))
    templates["shape"], templates["roof"] = (
        placement.template_shapes,
        facts["roof"][templates["bodies"]["first"]],
    )
    distinct = order[instanced:]
    sections |= distinct_sections([shells[body] for body in distinct], records, facts, instanced, raised[distinct])
    sections |= {
        "bodies": records,
        "body_facts": facts,
        "offsets": _offsets(placement, drawn, order, records, templates),
        "corners": drawn.xy - np.repeat(placement.origin.take(order, 0), drawn.counts, 0),
        "ring_starts": drawn.ring_starts,
        "shape_corners": as_points(np.concatenate([np.empty(0, complex), *placement.shapes])),
        "shape_starts": starts_of([len(shape) for shape in placement.shapes]),
        "template_runs": runs_of(template[:instanced], cells[:instanced]),
        "cells": _cells(drawn, records, facts, cells),
    }
    sections |= text_sections("id", [footprints.ids[row] for row in rows.tolist()])
    return typed(sections | text_sections("name", footprints.texts["name"][rows].tolist()))


def _offsets(placement: Placement, drawn: Outlines, order: Ints, records: np.ndarray, table: np.ndarray) -> Floats:
    """What takes each corner of a placed shape to where it is drawn, in the shape's corner order."""
    offsets = [np.empty(0, complex)]
    for template, (first, count) in zip(placement.templates, table["bodies"].tolist(), strict=True):
        own, n = records[first : first + count], drawn.counts[first]
        shape = as_complex(template.shell.vertices[:n].astype(np.float32))
        placed = as_complex(own["turn"])[:, None] * np.where(own["mirror"][:, None] < 0, np.conj(shape), shape)
        corners = drawn.starts[first : first + count, None] + corner_order(
            placement.alignment[order[first : first + count]], n
        )
        offsets.append((as_complex(drawn.xy.take(corners, 0) - own["origin"][:, None]) - placed).ravel())
    records["first_offset"] = drawn.starts[:-1] * (records["shape"] >= 0)
    joined = np.concatenate(offsets)
    if abs(joined).max(initial=0) < 1e-3:  # a rigid fit: all bodies share one row of zeros
        records["first_offset"] = 0
        joined = np.zeros(drawn.counts[records["shape"] >= 0].max(initial=0), complex)
    return as_points(joined)


def _cells(drawn: Outlines, records: np.ndarray, facts: np.ndarray, cell_of: Ints) -> np.ndarray:
    cells = np.zeros(cell_of.max() + 1, CELL)
    top = records["base"] + records["wall_height"] + records["roof_height"]
    for name, pick, z, sign in (
        ("low", np.minimum, records["base"] - records["foot"], -1),
        ("high", np.maximum, top, 1),
    ):
        bounds = np.full((len(cells), 3), -sign * np.inf)
        pick.at(bounds, cell_of, np.column_stack([pick.reduceat(drawn.xy, drawn.starts[:-1]), z]))
        cells[name] = bounds + sign * np.array(_MARGIN)
    set_ranges(cells["triangles"], np.bincount(cell_of, facts["triangles"]["count"]).astype(np.int64))
    return cells
