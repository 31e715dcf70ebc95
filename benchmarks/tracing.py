"""Measures tracing: python benchmarks/tracing.py [sheet] [venice] [size]

sheet   the share of the sample's buildings that are found on its synthetic sheet
venice  panoptic quality on a real scan and on altered copies of it; needs the shared data
size    time and memory on sheets of 25 and 100 megapixels that are built over from edge to edge
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely
from PIL import Image, ImageFilter, ImageOps
from shapely.geometry import shape

from pipeline.sample.koblenz import write_inputs
from pipeline.sample.sheet import METRES_PER_PIXEL, write_sheet

SHARED = Path(os.environ.get("CITY_VIEW_SHARED") or Path(__file__).resolve().parents[2] / "shared")
# The command reports its own use of the machine; a parent's figure for memory would include the parent's.
_TRACE = """
import atexit, time, typer
from pipeline.trace.command import trace
atexit.register(lambda: print(time.process_time(), open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
typer.run(trace)
"""
_OLD_TOWN = (900, 2100, 3400, 4600)  # pixels of the sample's sheet
# Each gives the altered scan, its scale, and its anticlockwise turn in degrees.
_COPIES: dict[str, Callable[[Image.Image], tuple[Image.Image, float, float]]] = {
    "as scanned": lambda scan: (scan, 1, 0),
    "half the size": lambda scan: (ImageOps.scale(scan, 0.5), 0.5, 0),
    "twice the size": lambda scan: (ImageOps.scale(scan, 2), 2, 0),
    "turned 30 degrees, on black": lambda scan: (scan.rotate(30, Image.Resampling.BICUBIC, expand=True), 1, 30),
    "green and blue swapped": lambda scan: (Image.fromarray(np.asarray(scan)[..., [0, 2, 1]]), 1, 0),
    "faded to sepia": lambda scan: (Image.blend(scan, Image.new("RGB", scan.size, (200, 170, 120)), 0.5), 1, 0),
    "blurred": lambda scan: (scan.filter(ImageFilter.GaussianBlur(1.2)), 1, 0),
    "grey": lambda scan: (scan.convert("L"), 1, 0),
}


def read_outlines(path: Path) -> np.ndarray:
    return np.array([shape(feature["geometry"]) for feature in json.loads(path.read_bytes())["features"]])


def trace(scan: Path, *options: object) -> tuple[np.ndarray, str]:
    """The outlines, and what they cost."""
    output = scan.with_suffix(".geojson")
    command = [sys.executable, "-c", _TRACE, *map(str, (scan, "-o", output, *options))]
    seconds, kilobytes = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-2:]
    return read_outlines(output), f"{float(seconds):.1f} s of CPU, {int(kilobytes) * 1024 / 1e9:.2f} GB"


def sheet(folder: Path) -> None:
    truth = read_outlines(write_inputs(folder).buildings)
    found, cost = trace(write_sheet(folder))
    a, b = shapely.STRtree(found).query(truth)
    common = shapely.area(shapely.intersection(truth[a], found[b]))
    overlap = common / (shapely.area(truth[a]) + shapely.area(found[b]) - common)
    matches = overlap[overlap > 0.5]
    print(
        f"Koblenz (synthetic): {len(matches)} of {len(truth)} found ({len(matches) / len(truth):.1%}), "
        f"{len(found) - len(matches)} false, mean overlap {matches.mean():.3f}, {cost}"
    )


def venice(folder: Path) -> None:
    maps = SHARED / "data" / "maps"
    if not maps.is_dir():
        print("Venice: skipped, the shared data is absent")
        return
    scan = Image.open(maps / "venice-1808.jpg")
    seeds = (np.loadtxt(maps / "venice-1808-seeds.csv", delimiter=",", skiprows=1) - np.array(scan.size) / 2) @ [1, 1j]
    for name, alter in _COPIES.items():
        copy, scale, degrees = alter(scan)
        copy.save(folder / "venice.png", compress_level=1)
        turn, middle = np.exp(1j * np.radians(degrees)), complex(*copy.size) / 2
        moved = seeds * scale / turn + middle
        np.savetxt(folder / "seeds.csv", np.column_stack([moved.real, moved.imag]), delimiter=",")
        for label, options in (("seeds", ("--seeds", folder / "seeds.csv")), ("no seeds", ())):
            found, cost = trace(folder / "venice.png", "--metres-per-pixel", 0.1 / scale, *options)
            back = (shapely.get_coordinates(found) @ [1, 1j] - 0.1 * middle / scale) / turn + 0.05 * complex(*scan.size)
            found = shapely.set_coordinates(found, np.column_stack([back.real, back.imag]))
            corners = np.median(shapely.get_num_coordinates(found) - shapely.get_num_interior_rings(found) - 1)
            print(f"Venice, {name}, {label}: PQ {_quality(found, folder, maps):.3f}, {corners:g} corners, {cost}")


def _quality(found: np.ndarray, folder: Path, maps: Path) -> float:
    features = [{"geometry": outline.__geo_interface__} for outline in found]
    (folder / "scored.json").write_text(json.dumps({"features": features}))
    scorer = [SHARED / "tools" / "score_trace.py", folder / "scored.json", maps / "venice-1808-truth.png"]
    return json.loads(subprocess.run([sys.executable, *map(str, scorer)], capture_output=True, check=True).stdout)["pq"]


def size(folder: Path) -> None:
    town = np.asarray(Image.open(write_sheet(folder)).crop(_OLD_TOWN).convert("RGB"))
    for side in (5000, 10000):
        more = (0, side - len(town))
        Image.fromarray(np.pad(town, (more, more, (0, 0)), "symmetric")).save(folder / "large.jpg", quality=92)
        found, cost = trace(folder / "large.jpg", "--metres-per-pixel", METRES_PER_PIXEL)
        print(f"{side**2 / 1e6:.0f} megapixels: {len(found)} buildings, {cost}")


def main() -> None:
    parts = {part.__name__: part for part in (sheet, venice, size)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
