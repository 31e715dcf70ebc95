"""The stages of a build, in order."""

from collections import Counter

import numpy as np

from pipeline.assemble import record_order, shell_sections
from pipeline.chance import keys_of
from pipeline.exhibit.compose import compose, plan_time
from pipeline.exhibit.gather import gather
from pipeline.exhibit.media import Media
from pipeline.exhibit.presence import presence_in
from pipeline.facades.assign import assign_styles
from pipeline.facades.palette import Palette
from pipeline.furnish import Town, furnish
from pipeline.ground.site import ground_sections, stand, survey
from pipeline.heights import find_heights
from pipeline.models.folder import Folder, open_folder, pins_in
from pipeline.models.stage import bring_models
from pipeline.notes import Kind, Notes
from pipeline.pack import About, Pack, Raster, typed
from pipeline.roofs.choose import choose_roofs
from pipeline.roofs.distinct import build_distinct
from pipeline.roofs.styles import load_roofs
from pipeline.settings import Settings
from pipeline.shapes.choose import ShapeSearch
from pipeline.shapes.clean import clean
from pipeline.shapes.fit import fit_templates
from pipeline.shapes.party import find_party_walls
from pipeline.shapes.pinned import pinned_of
from pipeline.sources.read import Footprints
from pipeline.terminal import Progress
from pipeline.threads import meanwhile

_GROUND_MATERIALS = ("field", "yard", "grass", "flagstone", "cobble", "rubble")


def build_pack(settings: Settings, notes: Notes, progress: Progress) -> Pack:
    folder = open_folder(settings.models, notes) if settings.models else None
    town, sections = build_shells(settings, notes, progress, folder)
    palette = Palette()
    furnish(town, sections, palette, settings, progress)

    progress.stage("Placing models")
    (rows,), media = np.nonzero(np.bincount(town.bodies.buildings[town.order])), Media()
    cells, ids = len(sections["cells"]), [town.footprints.ids[row] for row in rows.tolist()]
    models = bring_models(town, sections, ids, folder, settings, media)

    progress.stage("Painting the ground")
    landmarks = sections["cell_presence"][cells:]
    exhibit = plan_time(settings, np.concatenate([sections["presence"], town.site.presence, landmarks]))
    ground, rasters = ground_sections(
        town.site, town.presence[town.heights.base == 0], town.footprints, settings, exhibit, media
    )
    compose(exhibit, settings, town.footprints, rows, sections, media)
    about = _about(settings, town.footprints, town.roofing.book.names, palette, rasters)
    about.exhibit, about.models = exhibit, models
    return Pack(about, typed(sections | ground | palette.sections() | {"media": media.section()}))


def build_shells(
    settings: Settings, notes: Notes, progress: Progress, folder: Folder | None = None
) -> tuple[Town, dict[str, np.ndarray]]:
    book = load_roofs(settings.roofs)
    default_roof = None if settings.roof is None else book.require(settings.roof, "--roof")
    progress.stage("Reading")
    footprints, seeds = gather(settings, notes)

    progress.stage("Cleaning outlines")
    bodies = clean(footprints, settings.tolerance)
    outlines, keys = bodies.outlines, keys_of(seeds, settings.seed)[bodies.buildings]
    presence = presence_in(footprints.numbers, bodies.rows)
    party = find_party_walls(outlines, presence)

    progress.stage("Choosing heights, styles and roofs")
    heights = find_heights(footprints, bodies, outlines.total(party.covered(outlines) > 0.5) > 0, keys)
    styling = assign_styles(footprints, bodies, heights.rough, keys, settings)
    roofing = choose_roofs(footprints, bodies, party, heights, styling, keys, book, default_roof)

    progress.stage("Finding the dominant shapes")
    # A template has walls, no underside, and a roof that follows its outline rather than a compass.
    ordinary = (heights.base == 0) & ~(heights.roof > heights.span - 0.02) & (roofing.facing == 0)
    pins = pins_in(folder, footprints.frame) if folder else None
    pinned = pinned_of(pins, outlines, footprints.ids, bodies.buildings) if pins else None
    search = ShapeSearch(settings, ordinary, pinned, notes.keep_curve)
    if (conformed := search.conform(outlines)) is not None:
        bodies, party = bodies._replace(outlines=conformed), find_party_walls(conformed, presence)
        noted = len(notes.items)
        roofing = choose_roofs(footprints, bodies, party, heights, styling, keys, book, default_roof)
        del notes.items[noted:]  # the first choice has said it all
    surveying = meanwhile(survey, footprints, bodies, heights.base == 0, settings)  # it alone takes notes meanwhile
    families = search.families(bodies.outlines, roofing.facing == 0)
    placement = fit_templates(families, roofing, heights, progress, pinned.shapes if pinned else ())

    progress.stage("Reading the ground")
    site = surveying.result()
    level, foot = stand(site, bodies, heights.rough, styling, settings)

    def note(kind: Kind, body: int, cause: str) -> None:
        footprints.note(kind, bodies.rows[body], cause)

    shells = build_distinct(placement, roofing, heights, note, progress)

    progress.stage("Packing")
    order, cells = record_order(placement, shells)
    base = level + heights.base
    foot = foot * ((heights.base == 0) & (placement.wall_height > 0))
    sections = shell_sections(
        footprints, bodies, placement, shells, roofing.styles, base, foot, heights.base > 0, order, cells
    )
    town = Town(footprints, bodies, keys, party, heights, styling, roofing, placement, site, base, order, presence)
    return town, sections | {"presence": presence[order]}


def _about(
    settings: Settings, footprints: Footprints, roofs: list[str], palette: Palette, rasters: dict[str, Raster]
) -> About:
    frame = footprints.frame
    lon, lat = frame.from_local(np.zeros((1, 2)))[0].tolist()
    ground_materials = {name: palette.number(name) for name in _GROUND_MATERIALS}
    return About(
        title=settings.title or footprints.files[0].name.split(".")[0].encode(errors="replace").decode(),
        credit="; ".join(filter(None, [settings.credit, footprints.credit])),
        crs=frame.crs.to_wkt() if frame.crs else None,
        origin=frame.origin,
        north=round(frame.north, 6),
        longitude_latitude=(round(lon, 9), round(lat, 9)) if frame.crs else None,
        fit=settings.fit,
        roofs=roofs,
        materials=palette.named(),
        rasters=rasters,
        ground_materials=ground_materials,
        notes=dict(Counter(note.kind for note in footprints.notes.items)),
    )
