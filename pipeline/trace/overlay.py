"""A picture of what a trace found and missed, to be looked over before the outlines are trusted."""

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from pipeline.trace.picture import Picture
from pipeline.trace.tracing import Tracing

_LARGEST, _SMALLEST = 5000, 1400  # pixels on the longer side
# Told apart with any kind of colour vision.
FOUND, DOUBTFUL, LOST = (0, 90, 200), (245, 160, 0), (215, 20, 20)


def draw_overlay(picture: Picture, tracing: Tracing) -> Image.Image:
    scan = Image.fromarray(picture.preview(_LARGEST))
    if (enlarge := _SMALLEST / max(scan.size)) > 1:
        scan = scan.resize((round(scan.width * enlarge), round(scan.height * enlarge)), Image.Resampling.BICUBIC)
    scale = np.array(scan.size) / picture.size
    sheet = Image.new("RGB", scan.size, "white")
    sheet.paste(scan, mask=scan.getchannel("A").point(lambda alpha: alpha * 0.75))
    sheet.paste(DOUBTFUL, mask=Image.fromarray(tracing.doubtful * np.uint8(130)).resize(sheet.size))

    polygons = shapely.transform(tracing.outlines, lambda xy: xy * scale - 0.5)
    inside = Image.new("L", sheet.size)
    fill, pen = ImageDraw.Draw(inside), ImageDraw.Draw(sheet)
    # Largest first, so that a courtyard does not wipe out the house that stands in it.
    for polygon in sorted(polygons, key=lambda polygon: -shapely.envelope(polygon).area):
        for number, ring in enumerate(shapely.get_rings(polygon)):
            fill.polygon(list(ring.coords), 0 if number else 60)
    sheet.paste(FOUND, mask=inside)
    width = 2 if np.median(shapely.area(polygons)) > 900 else 1
    for ring in shapely.get_rings(polygons):
        pen.line(list(ring.coords), FOUND, width)
    for (x, y), lost in zip(tracing.marks * scale, tracing.lost, strict=True):
        if lost:
            pen.circle((x, y), 12, outline=LOST, width=4)
        pen.circle((x, y), width + 1, LOST if lost else FOUND)
    return _with_legend(sheet, tracing)


def _with_legend(sheet: Image.Image, tracing: Tracing) -> Image.Image:
    size = max(sheet.width // 70, 12)
    page = Image.new("RGB", (sheet.width, sheet.height + 2 * size), "white")
    page.paste(sheet)
    pen, font, x, y = ImageDraw.Draw(page), ImageFont.load_default(size), float(size), sheet.height + size
    for colour, text in (
        (FOUND, f"{len(tracing.outlines):,} found by {tracing.method}"),
        (DOUBTFUL, f"{tracing.doubtful_count:,} left out that may be buildings"),
        (LOST, f"{tracing.lost.sum():,} points without a building"),
    ):
        pen.circle((x, y), size / 2, colour)
        pen.text((x + size, y), text, "black", font, "lm")
        x += pen.textlength(text, font) + 3 * size
    return page
