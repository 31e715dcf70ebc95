"""Chooses a frontage for each front, derives it, and stores the layouts wall by wall."""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.chance import Keys, uniform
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

_SYNONYMS = {"entry-door": "door", "entry": "door", "entrance": "door"}
_MAX_TILES = 1024  # two layers each, and OpenGL 3.3 drivers offer 2048
_MAX_ELEMENTS = 1024  # of one wall; every pixel of it may visit them all


def _words(frontage: Frontage) -> set[str]:
    return {_SYNONYMS.get(plain_name(word), plain_name(word)) for word in frontage.keywords}


def choose_frontages(style: Style, fronts: Fronts, own_words: np.ndarray, keys: Keys) -> Ints:
    """For each front, the frontage that fits and matches its keywords best, or -1. One that has a keyword
    which the front lacks is not used; equals are drawn by building, so its walls agree."""
    keywords, best, chosen = fronts.keywords, np.full(len(keys), -1.0), np.full(len(keys), -1)
    exclusive = KEYWORDS["blind"] | KEYWORDS["gable"]
    for number, (frontage, wall) in enumerate(zip(style.file.frontages, style.frontages, strict=True)):
        words = _words(frontage)
        size = fronts.size - np.array([0, 1]) * fronts.hidden[:, None] * ("upper" in words)
        bits, custom = sum(KEYWORDS.get(word, 0) for word in words), words - set(KEYWORDS)
        least, most = np.array([(limits.least, limits.most) for limits in wall.sizes]).T
        suits = ((size >= least - 1e-9) & (size <= most + 1e-9)).all(axis=1)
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
    body = outlines.owner[fronts.wall]
    rects = np.zeros(len(body), RECT)
    rects["front"], rects["at"], rects["size"] = np.arange(len(body)), fronts.at, fronts.size
    rects["count"], rects["storey"] = 1, storey[body]
    extents = np.column_stack([outlines.lengths[fronts.wall], height[body]])
    elements, walls = [np.zeros(0, ELEMENT)], [np.zeros(0, np.int64)]
    tiles = [np.zeros((2, TILE_SIDE, TILE_SIDE, 4), np.uint8)]  # the first is empty
    for number, style in enumerate(styling.styles):
        (own,) = np.nonzero(styling.of_body[body] == number)
        chosen = choose_frontages(
            style, Fronts._make(column[own] for column in fronts), own_words[body[own]], keys[body[own]]
        )
        known: dict[Piece, int] = {}
        for choice, (frontage, tree) in enumerate(zip(style.file.frontages, style.frontages, strict=True)):
            roots = rects[own[chosen == choice]]
            if "upper" in _words(frontage):  # laid out on what shows above the neighbour, not on the whole wall
                roots["at"][:, 1] = fronts.hidden[roots["front"]]
                roots["size"][:, 1] -= roots["at"][:, 1]
            for piece, found in derive(tree, roots, frontage.material or "wall"):
                if piece == Piece("wall"):
                    continue
                if piece.thing is not None or piece.depth != 0:
                    found = _above(found, fronts.hidden[found["front"]])
                if len(found) and piece not in known:
                    known[piece] = _register(piece, style, modules, tiles, palette)
                if len(found):
                    elements.append(_elements(found, extents[found["front"]], known[piece]))
                    walls.append(fronts.wall[found["front"]])
    return _by_wall(np.concatenate(elements), np.concatenate(walls), outlines, base, height, wall_order) | {
        "tiles": np.array(tiles)
    }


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
    rects = rects.copy()
    lost = np.ceil((hidden - rects["at"][:, 1]) / np.maximum(rects["step"][:, 1], 1e-6) - 1e-9).clip(0, 1e6) * (
        hidden > 0
    )
    rects["at"][:, 1] += lost * rects["step"][:, 1]
    rects["count"][:, 1] -= lost.astype(np.int64)
    return rects[rects["count"][:, 1] > 0]


def _elements(rects: np.ndarray, extents: Floats, module: int) -> np.ndarray:
    elements = np.zeros(len(rects), ELEMENT)
    steps = np.where(rects["count"] > 1, rects["step"], rects["size"])
    for name, metres in (("at", rects["at"]), ("size", rects["size"]), ("step", steps)):
        elements[name] = np.round(65535 * metres / extents).clip(name != "at", 65535)
    elements["count"], elements["module"] = rects["count"], module
    return elements


def _by_wall(
    elements: np.ndarray, wall: Ints, outlines: Outlines, base: Floats, height: Floats, wall_order: Ints
) -> dict[str, np.ndarray]:
    body = outlines.owner[wall_order]
    table = np.zeros(len(wall_order), WALL_RECORD)
    table["start"], table["base"], table["height"] = outlines.xy[wall_order], base[body], height[body]
    table["span"] = outlines.xy[outlines.after[wall_order]] - outlines.xy[wall_order]
    position = np.full(len(outlines.xy), -1)
    position[wall_order] = np.arange(len(wall_order))
    elements, wall = elements[position[wall] >= 0], position[wall][position[wall] >= 0]
    top = elements["at"][:, 1] + (elements["count"][:, 1] - 1.0) * elements["step"][:, 1] + elements["size"][:, 1]
    low = top / 65535 * table["height"][wall] <= LOW_ELEMENT
    counts = np.bincount(wall, minlength=len(table))
    table["first"], table["count"] = np.cumsum(counts) - counts, np.minimum(counts, _MAX_ELEMENTS)
    table["low_count"] = np.minimum(np.bincount(wall[low], minlength=len(table)), _MAX_ELEMENTS)
    return {"walls": table, "elements": elements[np.lexsort((~low, wall))]}
