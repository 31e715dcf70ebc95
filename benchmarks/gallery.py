"""Draws the pictures of the README and the docs with the viewer.

python -m benchmarks.gallery [FOLDER_OF_CITIES]   # Monaco needs monaco.osm.pbf and N43E007.hgt there
"""

import json
import sys
import tempfile
from pathlib import Path

import moderngl
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pipeline.build import build_pack
from pipeline.facades.styles import shipped_styles
from pipeline.notes import Notes
from pipeline.pack import Pack
from pipeline.project import read_project
from pipeline.roofs.styles import load_roofs
from pipeline.sample.project import write_project
from pipeline.settings import Settings
from pipeline.terminal import Progress
from viewer.daylight import Moment
from viewer.era import Era
from viewer.gl import headless_context
from viewer.kiosk.show import Show
from viewer.options import Options
from viewer.preview import StylePreview
from viewer.quality import QUALITIES
from viewer.stage import Stage
from viewer.still import render_still

_IMAGES = Path(__file__).parent.parent / "docs" / "images"
_PLANS = [
    [[(0, 0), (14, 0), (14, 9), (0, 9)]],
    [[(20, 0), (38, 0), (38, 9), (27, 9), (27, 18), (20, 18)]],
    [[(44, 0), (66, 0), (66, 22), (44, 22)], [(51, 7), (51, 15), (59, 15), (59, 7)]],
]
_BARE = 'frontages = [{ wall = { rule = "panel" } }]\nroof_material = "tile"\n'
# Eye and target in EPSG:25832, the hour, and the quality.
_KOBLENZ = {
    "koblenz-air": ((399880, 5579230, 235, 400330, 5579760, 62), 16.6, "high"),
    "koblenz-street": ((400070, 5579470, 70.2, 400093, 5579600, 88), 13.2, "high"),
    "koblenz-dusk": ((400030, 5579500, 112, 400160, 5579640, 86), 19.7, "high"),
    "koblenz-flat": ((399960, 5579330, 260, 400260, 5579660, 62), 16.0, "flat"),
}


def _build(settings: Settings) -> Pack:
    return build_pack(settings, Notes(), Progress())


def _shoot(
    ctx: moderngl.Context,
    pack: Pack,
    size: tuple[int, int],
    view: tuple[float, ...],
    hour: float,
    quality: str = "high",
    year: int | None = None,
) -> Image.Image:
    """Drawn at twice the size and reduced, as a software renderer has only four samples."""
    camera = tuple(np.subtract(view, [*pack.about.origin, 0] * 2))
    options = Options((2 * size[0], 2 * size[1]), QUALITIES[quality], camera, Moment(hour=hour), era=Era.of(pack, year))
    return render_still(ctx, pack, options).resize(size, Image.Resampling.LANCZOS)


def _sheet(pictures: dict[str, Image.Image], columns: int, name: str) -> None:
    width, height = next(iter(pictures.values())).size
    sheet = Image.new("RGB", (columns * width, -(-len(pictures) // columns) * height), "white")
    for i, (label, picture) in enumerate(pictures.items()):
        ImageDraw.Draw(picture).text(
            (10, 6), label, "white", ImageFont.load_default(20), stroke_width=2, stroke_fill="#222"
        )
        sheet.paste(picture, (i % columns * width, i // columns * height))
    sheet.save(_IMAGES / f"{name}.jpg", quality=85)


def roofs(ctx: moderngl.Context, folder: Path) -> None:
    features = [
        {"type": "Feature", "properties": {"levels": 1.6}, "geometry": {"type": "Polygon", "coordinates": rings}}
        for rings in _PLANS
    ]
    (folder / "plans.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (folder / "bare.toml").write_text(_BARE)
    pictures = {}
    for name in load_roofs().names:
        pack = _build(Settings(inputs=(folder / "plans.geojson",), roof=name, style=(str(folder / "bare.toml"),)))
        wide = _shoot(ctx, pack, (1200, 676), (62, -70, 52, 33, 8, 4), 7.8)
        pictures[name] = wide.crop((350, 235, 870, 465))
    _sheet(pictures, 3, "roofs")


def styles(ctx: moderngl.Context) -> None:
    packs = {name: StylePreview(path).first_pack() for name, path in shipped_styles().items()}
    _sheet(
        {name: _shoot(ctx, pack, (800, 450), (-2, -22, 4, 18, 0, 8.5), 14) for name, pack in packs.items()}, 2, "styles"
    )


def koblenz(ctx: moderngl.Context, folder: Path) -> None:
    pack = _build(read_project(write_project(folder)))
    for name, (view, hour, quality) in _KOBLENZ.items():
        _shoot(ctx, pack, (1440, 810), view, hour, quality).save(_IMAGES / f"{name}.jpg", quality=87)
    for year in (1770, 1875):
        view = (400060, 5578980, 380, 400480, 5579640, 62)
        _shoot(ctx, pack, (960, 540), view, 16, year=year).save(_IMAGES / f"koblenz-{year}.jpg", quality=85)
    kiosk(ctx, pack)


def kiosk(ctx: moderngl.Context, pack: Pack) -> None:
    stage = Stage(ctx, pack, QUALITIES["high"], Options())
    show = Show(ctx, stage, (1440, 810))
    show.visit.touch()
    show.visit.open(next(sight for sight in show.visit.sights.ranked if sight.alternative is not None))
    for second in range(8):
        show.draw((160, 90), second)
    show.draw((1440, 810), 9).picture().save(_IMAGES / "kiosk.jpg", quality=87)


def monaco(ctx: moderngl.Context, cities: Path) -> None:
    pack = _build(Settings(inputs=(cities / "monaco.osm.pbf",), terrain=cities / "N43E007.hgt"))
    _shoot(ctx, pack, (1440, 810), (900, -500, 230, 50, 150, 50), 10.8).save(_IMAGES / "monaco.jpg", quality=87)


if __name__ == "__main__":
    _IMAGES.mkdir(exist_ok=True)
    context = headless_context()
    with tempfile.TemporaryDirectory() as scratch:
        roofs(context, Path(scratch))
        styles(context)
        koblenz(context, Path(scratch))
    if len(sys.argv) > 1:
        monaco(context, Path(sys.argv[1]))
