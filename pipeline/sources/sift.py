"""Leaves out the features that are not to be built: beyond the window, no buildings, or there already."""

import numpy as np
import shapely

from pipeline.notes import Notes
from pipeline.sources.attributes import Columns, plain_name, read_ids
from pipeline.sources.layer import centres_of
from pipeline.sources.placing import Placed
from pipeline.sources.values import is_blank, plain_text
from pipeline.sources.window import Window


def sift(sources: list[Placed], columns: Columns, window: Window | None, notes: Notes) -> list[Placed]:
    """Of layers of areas, those that have any left."""
    if window:
        sources = [_keeping(x, window.holds(centres_of(x.layer.geometry), x.crs, x.scale)) for x in sources]
    sources = [_buildings(source, columns, notes) for source in sources]
    if len(sources) > 1:
        sources = _without_repeats(sources, columns, notes)
    return [source for source in sources if len(source.layer.geometry)]


def _keeping(source: Placed, kept: np.ndarray) -> Placed:
    return source if kept.all() else source._replace(layer=source.layer.take(np.nonzero(kept)[0]))


def _buildings(source: Placed, columns: Columns, notes: Notes) -> Placed:
    layer = source.layer
    table = {plain_name(key): column for key, column in layer.columns.items()}
    causes = {}
    for row, value in enumerate(table.get("building", ())):
        if (
            value
            and plain_text(value) == "no"
            and ("buildingpart" not in table or is_blank(table["buildingpart"][row]))
        ):
            causes[row] = "it is marked as no building"
    for row, value in enumerate(table.get("isunderground", ())):
        if value and plain_text(value) in ("true", "yes", "1"):
            causes[row] = "it is underground"
    ids = read_ids(layer, columns) if causes else []
    for row, cause in causes.items():
        notes.add("skipped", layer.path, ids[row], cause)
    return _keeping(source, ~np.isin(np.arange(len(layer.geometry)), list(causes)))


def _without_repeats(sources: list[Placed], columns: Columns, notes: Notes) -> list[Placed]:
    """Extracts overlap. A feature is a repeat if an earlier input has its id and outline; so is one that was
    cut at an extract's edge, if any other has it whole."""
    ids = [read_ids(source.layer, columns) for source in sources]
    whole: dict[str, tuple[int, shapely.Geometry]] = {}
    for number, (source, names) in enumerate(zip(sources, ids, strict=True)):
        for name, shape in zip(names, source.layer.geometry, strict=True):
            if shape is not None:
                whole.setdefault(name, (number, shape))
    sifted = []
    for number, (source, names) in enumerate(zip(sources, ids, strict=True)):
        repeated = np.zeros(len(names), bool)
        for row, (name, shape) in enumerate(zip(names, source.layer.geometry, strict=True)):
            if name in whole and whole[name][0] != number:
                repeated[row] = name.startswith(("way/", "relation/")) or shape == whole[name][1]
        if repeated.any():
            cause = f"{repeated.sum():,} of its features are also in another input and are built once"
            notes.add("warning", source.layer.path, None, cause)
        sifted.append(_keeping(source, ~repeated))
    return sifted
