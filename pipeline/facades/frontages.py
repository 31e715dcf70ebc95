"""Chooses a frontage for each front, derives it, and stores the layouts wall by wall."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, expand_runs, join_records
from pipeline.chance import Keys, uniform
from pipeline.compiled import group_by
from pipeline.errors import InputError
from pipeline.facades.assign import Styling
from pipeline.facades.derive import RECT, Piece, derive
from pipeline.facades.fronts import KEYWORDS, Fronts
from pipeline.facades.palette import Palette
from pipeline.facades.pieces import build_piece, paint_tile
from pipeline.facades.schema import Frontage
from pipeline.facades.styles import Style
from pipeline.layout import ELEMENT, FLAT_ELEMENT, LOW_ELEMENT, TILE_SIDE, WALL_RECORD
from pipeline.modules import Module
from pipeline.roofs.styles import plain_name
from pipeline.shapes.outlines import Outlines
from pipeline.threads import batches, in_parallel

_SYNONYMS = {"entry-door": "door", "entry": "door", "entrance": "door"}
_MAX_TILES = 1024  # two layers each, and OpenGL 3.3 drivers offer 2048
_MAX_ELEMENTS = 1024  # of one wall; every pixel of it may visit them all
_BATCH = 1 << 16  # walls


class _Layout(NamedTuple):
    """Of some walls. The elements lie wall by wall, the low ones first, and their `module` is a place in `pieces`."""

    pieces: list[tuple[Style, Piece]]
    elements: np.ndarray
    counts: Ints
    low_counts: Ints


def _words(frontage: Frontage) -> set[str]:
    return {_SYNONYMS.get(plain_name(word), plain_name(word)) for word in frontage.keywords}


def choose_frontages(style: Style, fronts: Fronts, own_words: np.ndarray, keys: Keys) -> Ints:
    """For each front, the frontage that fits and matches its keywords best, or -1. One that has a keyword
    which the front lacks is not used; equals are drawn by building, so its walls agree."""
    keywords, best, chosen = fronts.keywords, np.full(len(keys), -1.0), np.full(len(keys), -1)
    exclusive = KEYWORDS["blind"] | KEYWORDS["gable"]
    for number, (frontage, wall) in enumerate(zip(style.file.frontages, style.frontages, strict=True)):
        words = _words(frontage)
        sizes = fronts.size[:, 0], fronts.size[:, 1] - fronts.hidden * ("upper" in words)
        bits, custom = sum(KEYWORDS.get(word, 0) for word in words), words - set(KEYWORDS)
        suits = np.ones(len(keys), bool)
        for size, limits in zip(sizes, wall.sizes, strict=True):
            suits &= (size >= limits.least - 1e-9) & (size <= limits.most + 1e-9)
        suits &= (bits & ~keywords == 0) & (keywords & exclusive & ~bits == 0)
        if custom:
            suits &= np.array([custom <= given for given in own_words], bool)
        merit = np.where(suits, bits + 64 * len(custom) + 0.9 * uniform(keys, f"frontage {number}"), -1)
        chosen[merit > best] = number
        best = np.maximum(best, merit)
    return chosen


def facade_sections(
    outlines: Outlines,
    fronts: Fronts,
    styling: Styling,
    base: Floats,
    height: Floats,
    storey: Floats,
    own_words: np.ndarray,
    keys: Keys,
    wall_order: Ints,
    modules: list[Module],
    palette: Palette,
) -> dict[str, np.ndarray]:
    """Arrays are by body. `wall_order` lists the outlines' walls as the pack is to; `modules` is added to."""
    first = np.searchsorted(fronts.wall, np.arange(len(outlines.xy) + 1))
    tiles = [np.zeros((2, TILE_SIDE, TILE_SIDE, 4), np.uint8)]  # the first is empty
    body_of, lengths = outlines.owner, outlines.lengths

    def lay_out(rows: slice) -> _Layout:
        """The batch's own fronts name their walls by their place in it."""
        walls = wall_order[rows]
        counts = first[walls + 1] - first[walls]
        own = fronts.take(expand_runs(first[walls], counts))._replace(wall=np.repeat(np.arange(len(walls)), counts))
        body = body_of[walls][own.wall]
        extents = np.column_stack([lengths[walls], height[body_of[walls]]])
        found = _pieces(styling.styles, styling.of_body[body], own, storey[body], own_words[body], keys[body])
        return _by_wall(found, own, extents)

    table, elements = np.zeros(len(wall_order), WALL_RECORD), []
    known: dict[tuple[Style, Piece], int] = {}
    spans, made = batches(len(wall_order), _BATCH), 0
    for rows, layout in zip(spans, in_parallel(lay_out, spans), strict=True):
        for style, piece in layout.pieces:
            if (style, piece) not in known:
                known[style, piece] = _register(piece, style, modules, tiles, palette)
        layout.elements["module"] = np.array([known[key] for key in layout.pieces])[layout.elements["module"]]
        elements.append(layout.elements)
        own, walls = table[rows], wall_order[rows]
        own["start"], own["base"], own["height"] = (
            outlines.xy.take(walls, 0),
            base[body_of[walls]],
            height[body_of[walls]],
        )
        own["span"] = outlines.xy.take(outlines.after[walls], 0) - outlines.xy.take(walls, 0)
        own["first"], made = made + np.cumsum(layout.counts) - layout.counts, made + len(layout.elements)
        own["count"], own["low_count"] = np.minimum([layout.counts, layout.low_counts], _MAX_ELEMENTS)
    return {"walls": table, "elements": join_records(elements), "tiles": np.array(tiles)}


def _pieces(
    styles: list[Style], style_of: Ints, fronts: Fronts, storey: Floats, own_words: np.ndarray, keys: Keys
) -> Iterator[tuple[Style, Piece, np.ndarray]]:
    """All that shows and is not bare wall, with its rectangles. Arrays are by front."""
    rects = np.zeros(len(keys), RECT)
    rects["front"], rects["at"], rects["size"] = np.arange(len(keys)), fronts.at, fronts.size
    rects["count"], rects["storey"] = 1, storey
    for number, style in enumerate(styles):
        (own,) = np.nonzero(style_of == number)
        chosen = choose_frontages(style, fronts.take(own), own_words[own], keys[own])
        for choice, (frontage, tree) in enumerate(zip(style.file.frontages, style.frontages, strict=True)):
            roots = rects.take(own[chosen == choice])
            if "upper" in _words(frontage):  # laid out on what shows above the neighbour, not on the whole wall
                roots["at"][:, 1] = fronts.hidden[roots["front"]]
                roots["size"][:, 1] -= roots["at"][:, 1]
            for piece, found in derive(tree, roots, frontage.material or "wall"):
                if piece.thing is not None or piece.depth != 0:
                    found = _above(found, fronts.hidden[found["front"]])
                if len(found) and piece != Piece("wall"):
                    yield style, piece, found


def _register(piece: Piece, style: Style, modules: list[Module], tiles: list[np.ndarray], palette: Palette) -> int:
    module = build_piece(piece, style, palette)
    if piece.thing is not None and module.flat_tag is None:
        module.tile = len(tiles)
        tiles.append(paint_tile(module, piece.thing.width, piece.thing.height, palette))
    modules.append(module)
    if len(tiles) > _MAX_TILES or len(modules) > FLAT_ELEMENT:
        raise InputError(f"{style.path}: the styles use more than {_MAX_TILES} different objects between them")
    return len(modules) - 1 + FLAT_ELEMENT * (module.tile < 0)


def _above(rects: np.ndarray, hidden: Floats) -> np.ndarray:
    """Without the rows that begin below what a neighbour covers."""
    if not hidden.any():
        return rects
    rects = rects.repeat(1)
    lost = np.ceil((hidden - rects["at"][:, 1]) / np.maximum(rects["step"][:, 1], 1e-6) - 1e-9).clip(0, 1e6) * (
        hidden > 0
    )
    rects["at"][:, 1] += lost * rects["step"][:, 1]
    rects["count"][:, 1] -= lost.astype(np.int64)
    return rects.compress(rects["count"][:, 1] > 0)


def _elements(rects: np.ndarray, extents: Floats, module: int) -> np.ndarray:
    elements = np.zeros(len(rects), ELEMENT)
    for axis in (0, 1):
        at, size, count, step = (rects[name][:, axis] for name in ("at", "size", "count", "step"))
        for name, metres in (("at", at), ("size", size), ("step", np.where(count > 1, step, size))):
            elements[name][:, axis] = np.minimum(
                np.maximum(np.rint(65535 * metres / extents[:, axis]), name != "at"), 65535
            )
        elements["count"][:, axis] = count
    elements["module"] = module
    return elements


def _by_wall(found: Iterator[tuple[Style, Piece, np.ndarray]], fronts: Fronts, extents: Floats) -> _Layout:
    """`extents` are each wall's length and height."""
    pieces: list[tuple[Style, Piece]] = []
    parts, walls = [np.zeros(0, ELEMENT)], [np.zeros(0, np.int64)]
    for style, piece, rects in found:
        walls.append(fronts.wall[rects["front"]])
        parts.append(_elements(rects, extents.take(walls[-1], 0), len(pieces)))
        pieces.append((style, piece))
    elements, wall = join_records(parts), np.concatenate(walls)
    top = elements["at"][:, 1] + (elements["count"][:, 1] - 1.0) * elements["step"][:, 1] + elements["size"][:, 1]
    low = top / 65535 * extents[:, 1].astype(np.float32)[wall] <= LOW_ELEMENT
    order, starts = group_by(2 * wall + ~low, 2 * len(extents))
    return _Layout(pieces, elements.take(order), np.diff(starts[::2]), np.diff(starts)[::2])
