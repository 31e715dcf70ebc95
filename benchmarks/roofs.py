"""Puts each roof style on every outline of a file, and counts fallbacks and unsound shells.

python -m benchmarks.roofs FOOTPRINTS [STYLE...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely

from benchmarks.solids import faulty_bodies
from pipeline.bake import bake_shells
from pipeline.build import build_shells
from pipeline.notes import Notes
from pipeline.roofs.styles import load_roofs
from pipeline.settings import Settings
from pipeline.sources.read import read_footprints
from pipeline.terminal import Progress


def bare_outlines(source: Path, folder: Path) -> Path:
    """A copy without attributes, so that no roof that the data names stands in the way."""
    footprints, path = read_footprints(Settings(inputs=(source,)), Notes()), folder / "outlines.gpkg"
    (rows,) = np.nonzero(shapely.get_dimensions(footprints.geometry) == 2)
    ids, wkb = np.array(footprints.ids, object)[rows], shapely.to_wkb(footprints.geometry[rows])
    pyogrio.raw.write(path, wkb, [ids], ["id"], geometry_type="Unknown", crs="+proj=tmerc +datum=WGS84")
    return path


def main(source: Path, styles: list[str]) -> None:
    print("| style | bodies | instanced | fallbacks | unsound |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = bare_outlines(source, Path(folder))
        for style in styles or load_roofs().names:
            notes = Notes()
            town, sections = build_shells(Settings(inputs=(path,), roof=style), notes, Progress())
            count, unsound = len(town.order), set()
            for first in range(0, count, 4000):
                faults = faulty_bodies(bake_shells(sections, np.arange(first, min(first + 4000, count))))
                unsound |= {body for bodies in faults.values() for body in bodies}
            lost = len(notes.of_kind("fallback")) + len(town.bodies.rows) - count
            instanced = (sections["bodies"]["shape"] >= 0).mean()
            print(f"| {style} | {count:,} | {instanced:.1%} | {lost} | {len(unsound)} |", flush=True)
            for body in sorted(unsound)[:3]:
                print("unsound:", town.footprints.ids[town.bodies.rows[town.order[body]]], file=sys.stderr)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
