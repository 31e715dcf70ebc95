"""The stages of a build, in order."""

from collections import Counter

import numpy as np

from pipeline.assemble import record_order, shell_sections
from pipeline.chance import keys_of, uniform
from pipeline.heights import find_heights
from pipeline.modules import module_sections
from pipeline.notes import Kind, Notes
from pipeline.pack import About, Pack, typed
from pipeline.roofs.choose import choose_roofs
from pipeline.roofs.distinct import build_distinct
from pipeline.roofs.fixtures import roof_modules
from pipeline.roofs.styles import load_roofs
from pipeline.roofs.trim import trim_sections
from pipeline.settings import Settings
from pipeline.shapes.classify import classify
from pipeline.shapes.clean import clean
from pipeline.shapes.fit import fit_templates
from pipeline.shapes.party import find_party_walls
from pipeline.sources.read import Footprints, read_footprints
from pipeline.terminal import Progress


def build_pack(settings: Settings, notes: Notes, progress: Progress) -> Pack:
    book = load_roofs(settings.roofs)
    default_roof = None if settings.roof is None else book.require(settings.roof, "--roof")
    progress.stage("Reading")
    footprints = read_footprints(settings, notes)

    progress.stage("Cleaning outlines")
    bodies = clean(footprints, settings.tolerance)
    outlines, keys = bodies.outlines, keys_of(footprints.ids, settings.seed)[bodies.buildings]
    party = find_party_walls(outlines)

    progress.stage("Choosing heights and roofs")
    heights = find_heights(footprints, bodies, outlines.total(party.covered(outlines) > 0.5) > 0, keys)
    roofing = choose_roofs(footprints, bodies, party, heights, keys, book, default_roof)

    progress.stage("Finding the dominant shapes")
    # A template has walls, no underside, and a roof that follows its outline rather than a compass.
    ordinary = (heights.base == 0) & ~(heights.roof > heights.span - 0.02) & (roofing.facing == 0)
    families = classify(outlines, ordinary, settings.fit, settings.max_shapes)
    placement = fit_templates(families, roofing, heights, progress)

    def note(kind: Kind, body: int, cause: str) -> None:
        footprints.note(kind, bodies.rows[body], cause)

    shells = build_distinct(placement, roofing, heights, note, progress)

    progress.stage("Packing")
    order, cells = record_order(placement, shells)
    sections = shell_sections(footprints, bodies, placement, shells, roofing.styles, heights.base, order, cells)
    tone = uniform(keys[order], "colour")[:, None]
    sections["bodies"]["wall_colour"] = np.array([225, 205, 170, 255]) + tone * [10, 20, 40, 0]
    sections["bodies"]["roof_colour"] = np.array([165, 90, 65, 255]) + tone * [-70, 5, 40, 0]
    drawn = outlines.moved(placement.drawn)
    sections |= trim_sections(sections, drawn, party, order, cells, keys, book, settings, progress)
    sections |= module_sections(roof_modules())
    return Pack(_about(settings, footprints, book.names), typed(sections))


def _about(settings: Settings, footprints: Footprints, roofs: list[str]) -> About:
    frame = footprints.frame
    lon, lat = frame.from_local(np.zeros((1, 2)))[0].tolist()
    return About(
        title=settings.title or settings.inputs[0].name.split(".")[0].encode(errors="replace").decode(),
        credit="; ".join(filter(None, [settings.credit, footprints.credit])),
        crs=frame.crs and frame.crs.to_wkt(),
        origin=frame.origin,
        north=round(frame.north, 6),
        longitude_latitude=(round(lon, 9), round(lat, 9)) if frame.crs else None,
        fit=settings.fit,
        roofs=roofs,
        notes=dict(Counter(note.kind for note in footprints.notes.items)),
    )
