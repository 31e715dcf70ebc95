"""The tools of an engraver and a colourist, and the harm that two centuries do to their work."""

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont
from shapely import Geometry

Bounds = tuple[float, float, float, float]
_FINE = 2  # the plate is cut this much finer than it is printed, to smooth its lines
_PAPER, _INK, _STAIN = np.array([[241, 231, 208], [48, 38, 32], [205, 170, 115]], np.float32)


class Plate:
    """Places are in metres, and widths and sizes in printed pixels."""

    def __init__(self, bounds: Bounds, metres_per_pixel: float) -> None:
        west, south, east, north = bounds
        self.corner, self.scale = np.array([west, north]), metres_per_pixel
        self.size = round((east - west) / self.scale), round((north - south) / self.scale)
        self._ink = Image.new("L", (self.size[0] * _FINE, self.size[1] * _FINE))
        self._colours = Image.new("RGB", self.size, "white")
        self._pen = ImageDraw.Draw(self._ink)

    def _points(self, geometry: Geometry, fine: int = _FINE) -> list[float]:
        return ((shapely.get_coordinates(geometry) - self.corner) * (fine, -fine) / self.scale).ravel().tolist()

    def line(self, geometry: Geometry, width: float, depth: int = 255) -> None:
        """Cut lines, or the outlines of areas."""
        for part in shapely.get_parts(geometry):
            for line in shapely.get_rings(part) if part.geom_type == "Polygon" else [part]:
                if shapely.get_num_coordinates(line) > 1:
                    self._pen.line(self._points(line), depth, round(width * _FINE), "curve")

    def erase(self, area: Geometry) -> None:
        self._pen.polygon(self._points(area.exterior), 0)

    def hatch(self, area: Geometry, spacing: float) -> None:
        west, south, east, north = area.bounds
        step = spacing * self.scale * np.sqrt(2)
        starts = np.arange((west - north) // step, (east - south) / step) * step
        strokes = shapely.multilinestrings([[(x + south, south), (x + north, north)] for x in starts])
        self.line(shapely.intersection(strokes, area), 1, 190)

    def wash(self, area: Geometry, colour: tuple[int, ...]) -> None:
        brush = ImageDraw.Draw(self._colours)
        for part in shapely.get_parts(area):
            for number, ring in enumerate(shapely.get_rings(part)):
                brush.polygon(self._points(ring, 1), "white" if number else colour)

    def letter(self, text: str, at: Geometry, size: float, degrees: float = 0.0) -> None:
        font = ImageFont.load_default(size * _FINE)
        stamp = Image.new("L", (int(font.getlength(text)) + 8, int(size * _FINE * 1.5)))
        ImageDraw.Draw(stamp).text((stamp.width / 2, stamp.height / 2), text, 255, font, "mm")
        stamp = stamp.rotate((degrees + 90) % 180 - 90, Image.Resampling.BILINEAR, expand=True)
        x, y = self._points(at)
        self._ink.paste(255, (round(x - stamp.width / 2), round(y - stamp.height / 2)), stamp)

    def aged_print(self, rng: np.random.Generator) -> Image.Image:
        """Unevenly inked, on paper with grain, water stains, foxing and folds."""
        ink, (width, height) = self._ink.reduce(_FINE), self.size
        pen = ImageDraw.Draw(ink)
        for x, y, radius in rng.random((width * height // 9000, 3)) * (width, height, 1.6):
            pen.circle((x, y), radius, int(rng.integers(40, 170)))
        for x, y in rng.random((width * height // 2500, 2)) * (width, height):  # where the plate held no ink
            pen.circle((x, y), 2, 0)
        pressure, stains, mottle = (self._cloud(rng, span) for span in (260, 700, 45))
        folds = [1 - 0.07 * np.exp(-(((np.arange(side) - side / 2) / 7) ** 2), dtype=np.float32) for side in self.size]
        sheet = Image.new("RGB", self.size)
        for top in range(0, height, 256):
            box = (0, top, width, min(top + 256, height))
            cover = np.asarray(ink.crop(box)) / np.float32(255) * (0.68 + 0.3 * self._part(pressure, box))
            damp = self._part(stains, box) + 0.05 * self._part(mottle, box) - 0.82
            stain = 0.22 * (damp * 12).clip(0, 1) + 0.16 * np.exp(-((damp * 55) ** 2)) + 0.1 * (damp + 0.82)
            light = folds[0] * folds[1][top : box[3], None] * (1 + 0.012 * rng.standard_normal(cover.shape, np.float32))
            colour = (_PAPER + stain[..., None] * (_STAIN - _PAPER)) * np.asarray(self._colours.crop(box)) / 255
            colour = (colour + cover[..., None] * (_INK - colour)) * light[..., None]
            sheet.paste(Image.fromarray(colour.clip(0, 255).astype(np.uint8)), box[:2])
        return sheet

    def _cloud(self, rng: np.random.Generator, span: int) -> Image.Image:
        return Image.fromarray(rng.random((self.size[1] // span + 2, self.size[0] // span + 2), np.float32))

    def _part(self, cloud: Image.Image, box: tuple[int, int, int, int]) -> np.ndarray:
        top, bottom = (row * cloud.height / self.size[1] for row in box[1::2])
        return np.asarray(
            cloud.resize((box[2], box[3] - box[1]), Image.Resampling.BICUBIC, (0, top, cloud.width, bottom))
        )
