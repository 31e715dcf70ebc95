"""The stages of a trace, in order."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from pipeline.arrays import Floats, Ints
from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.terminal import Progress
from pipeline.trace.cells import labels_at
from pipeline.trace.choose import building_numbers, choose
from pipeline.trace.dots import indicators
from pipeline.trace.ink import read_ink
from pipeline.trace.outline import draw_outlines
from pipeline.trace.picture import Picture
from pipeline.trace.plots import find_plots
from pipeline.trace.points import Points
from pipeline.trace.solid import label_solids
from pipeline.trace.survey import Drawn, Solid, survey
from pipeline.trace.tiles import renumber, resampled, zoomed_size
from pipeline.trace.washes import find_tints

_SMALLEST = 2.5  # square metres


@dataclass(frozen=True)
class Request:
    seeds: Points = field(default_factory=Points)
    examples: Points = field(default_factory=Points)
    find: str = "auto"
    threshold: float | None = None  # of the summed error, in pixels; None for surveyed outlines


@dataclass
class Tracing:
    """Everything is in the picture's pixels."""

    method: str  # completes "found by ..."
    outlines: np.ndarray  # polygons
    rows: list[dict[str, object]]  # for each, its `id` and its seed's columns
    marks: Floats  # (n, 2): seeds, examples or dots
    lost: np.ndarray  # for each mark, whether it yielded no building
    doubtful: np.ndarray  # a reduced mask of the plots that look like buildings and were left out
    doubtful_count: int


@dataclass
class _Found:
    """In pixels after the zoom."""

    method: str
    outlines: dict[int, shapely.Geometry]
    marks: Floats
    marked: Ints  # the label at each mark
    causes: list[str]  # for each mark, why it yields no building if it yields none
    empty: str  # why there may be no building at all
    doubtful: np.ndarray = field(default_factory=lambda: np.zeros((1, 1), bool))
    doubtful_count: int = 0


def trace_picture(picture: Picture, request: Request, notes: Notes, progress: Progress) -> Tracing:
    progress.stage("Looking the sheet over")
    given = request.seeds if request.seeds.path else request.examples
    drawing = survey(picture.pixels, picture.metres_per_pixel, request.find, given.xy)
    if drawing is None:
        raise InputError(f"{picture.path}: no buildings were found: the picture is blank, or too small to hold any")
    zoom = np.array(zoomed_size(picture.size, drawing.zoom)) / picture.size
    if isinstance(drawing, Solid):
        found = _trace_solid(picture, drawing, request, zoom, progress)
    else:
        found = _trace_drawn(picture, drawing, request, zoom, progress)
    if not found.outlines:
        raise InputError(f"{picture.path}: no buildings were found: {found.empty}")
    rows = _account_for_marks(found, given, picture, zoom, notes, request.seeds.path is not None)
    outlines = shapely.transform(np.array(list(found.outlines.values())), lambda xy: xy / zoom)
    lost = ~np.isin(found.marked, list(found.outlines))
    return Tracing(found.method, outlines, rows, found.marks / zoom, lost, found.doubtful, found.doubtful_count)


def _trace_solid(picture: Picture, solid: Solid, request: Request, zoom: Floats, progress: Progress) -> _Found:
    scale = picture.metres_per_pixel / solid.zoom
    least = max(min(_SMALLEST / scale**2, solid.depth**2 / 4), 4 * solid.zoom**2)
    labels = label_solids(resampled(picture.take_pixels(), solid.zoom), solid, scale, least, progress)
    seeds = request.seeds.xy * zoom
    marked = labels_at(labels, seeds)
    if len(seeds):
        numbers = np.zeros(labels.max() + 1, np.int32)
        numbers[marked] = marked
        renumber(labels, numbers)
    progress.stage("Drawing outlines")
    outlines = draw_outlines(labels, picture.steps / zoom, request.threshold and request.threshold * solid.zoom**2)
    tone = "light" if solid.tones.negative else "dark"
    empty = f"no seed lies on a {tone} patch" if len(seeds) else f"no {tone} patch is as large as a building"
    return _Found(f"their {tone} fill", outlines, seeds, marked, ["it lies on open ground"] * len(seeds), empty)


def _trace_drawn(picture: Picture, drawn: Drawn, request: Request, zoom: Floats, progress: Progress) -> _Found:
    scale = picture.metres_per_pixel / drawn.zoom
    seeds, examples = request.seeds.xy * zoom, request.examples.xy * zoom
    ink = read_ink(resampled(picture.take_pixels(), drawn.zoom), drawn, progress)
    apart = indicators(ink.dots) if request.find == "dots" and not len(seeds) else seeds
    least = float(np.clip(_SMALLEST / scale**2, 40, 0.4 * drawn.letter**2))
    plots = find_plots(ink, apart, drawn.letter, least, scale, progress)
    progress.stage("Choosing the buildings")
    tints = find_tints(plots, ink.wash)
    choice = choose(plots, tints, request.find, seeds, examples, ink.dots)
    numbers, marked = building_numbers(plots, tints, choice), plots.at(choice.marks)
    causes = [_why_lost(plot, not choice.built[plot], plots.areas[plot] * scale**2) for plot in marked]
    doubtful, step = choice.doubtful & (numbers == 0), max(max(plots.labels.shape) // 3000, 1)
    mask = doubtful[plots.labels[::step, ::step]]
    renumber(plots.labels, numbers)
    progress.stage("Drawing outlines")
    relief, strokes = ink.relief, ink.strokes
    del ink  # the rest of it is two bytes a pixel
    threshold = request.threshold and request.threshold * drawn.zoom**2
    outlines = draw_outlines(plots.labels, picture.steps / zoom, threshold, relief, strokes)
    empty = _why_empty(len(choice.marks), int((~plots.open).sum()), request.find, scale * drawn.zoom)
    return _Found(choice.method, outlines, choice.marks, marked, causes, empty, mask, int(doubtful.sum()))


def _why_lost(plot: int, escaped: bool, area: float) -> str:
    if plot == 0:
        return "the picture has no data there"
    if escaped:
        return f"its fill escaped over {area:,.0f} square metres; it is in the open, or its outline has a wide gap"
    return "its outline is too small to draw"


def _why_empty(marks: int, enclosed: int, find: str, scale: float) -> str:
    if marks:
        return f"the fill escaped from every marked point ({marks:,}); they lie in the open or the outlines have gaps"
    if enclosed == 0:
        return f"its lines enclose nothing of a building's size at {scale:.3g} m a pixel; check the scale"
    sign = {"dots": "holds a round dot", "wash": "is washed or hatched"}.get(find, "is walled all round")
    return f"of the {enclosed:,} spaces between its lines none {sign}; try --seeds, --examples or another --find"


def _account_for_marks(
    found: _Found, given: Points, picture: Picture, zoom: Floats, notes: Notes, seeded: bool
) -> list[dict[str, object]]:
    """Each outline's properties. A mark without a building, or a seed without one of its own, is reported."""
    first: dict[int, int] = {}
    for mark, (label, (x, y)) in enumerate(zip(found.marked.tolist(), found.marks / zoom, strict=True)):
        file, name = (given.path, given.names[mark]) if given.path else (picture.path, None)
        place = f"the {'point' if given.path else 'dot'} at pixel {x:.0f},{y:.0f}"
        if label not in found.outlines:
            notes.add("skipped", file, name, f"{place}: {found.causes[mark]}")
        elif first.setdefault(label, mark) != mark and seeded:
            notes.add("warning", file, name, f"{place}: no wall parts it from point {given.names[first[label]]}")
    if seeded:
        return [given.rows[first[label]] for label in found.outlines]
    return [{"id": number} for number in range(1, len(found.outlines) + 1)]
