"""Small plans of the sample's landmarks, for their cards."""

import io

import numpy as np
import shapely
from PIL import Image, ImageDraw

from pipeline.sample.geometry import Feature

_SIZE, _FINE = np.array([900, 440]), 2
_PAPER, _LINE, _HOUSE, _CHOSEN = "#e4d8bc", "#5c4a38", "#d9bfa3", "#a8442e"
_GROUND = {"water": "#a9c4cf", "park": "#d0d8b0", "square": "#eee5cf", "street": "#eee5cf", "bridge": "#cbbfa8"}


def draw_plate(chosen: list[Feature], buildings: list[Feature], ground: list[Feature]) -> bytes:
    """A PNG of some features among their neighbours, north up."""
    low, high = shapely.total_bounds([feature.geometry for feature in chosen]).reshape(2, 2)
    scale = float((_FINE * _SIZE / (1.25 * (high - low) + 30)).min())
    reach = _FINE * _SIZE / scale / 2
    window = shapely.box(*((low + high) / 2 - 1.1 * reach), *((low + high) / 2 + 1.1 * reach))
    picture = Image.new("RGB", tuple(_FINE * _SIZE), _PAPER)
    pen = ImageDraw.Draw(picture)
    layers = [(f, colour, None) for kind, colour in _GROUND.items() for f in ground if f.properties["kind"] == kind]
    for feature, colour, line in [
        *layers,
        *((f, _HOUSE, _LINE) for f in buildings),
        *((f, _CHOSEN, _PAPER) for f in chosen),
    ]:
        shape = feature.geometry
        if not window.intersects(shape):
            continue
        for piece in shapely.get_parts(
            (shape if shape.area else shape.buffer(float(feature.properties["width"]) / 2)) & window
        ):
            if piece.area:
                points = (shapely.get_coordinates(piece.exterior) - (low + high) / 2) * [
                    scale,
                    -scale,
                ] + _FINE * _SIZE / 2
                pen.polygon(points.ravel().tolist(), colour)
                if line:
                    pen.line(points.ravel().tolist(), line, 3)
    stream = io.BytesIO()
    picture.reduce(_FINE).save(stream, "PNG", compress_level=3)
    return stream.getvalue()
