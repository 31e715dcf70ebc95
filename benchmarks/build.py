"""A whole warm build against reading the same file and extruding each footprint with trimesh.

python -m benchmarks.build FOOTPRINTS [BUILD OPTIONS...]

Both are whole processes, warmed once and then run in turn. The peer uses our reader, reads no streets, makes no
roofs or facades, and writes nothing.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.processes import CITY_PACK, measure, typical
from pipeline.threads import cores

_PEER = """
import sys, pathlib, shapely, trimesh
from pipeline.notes import Notes
from pipeline.settings import Settings
from pipeline.sources.read import read_footprints
for part in shapely.get_parts(read_footprints(Settings(inputs=(pathlib.Path(sys.argv[1]),)), Notes()).geometry):
    if part.geom_type == "Polygon" and part.is_valid:
        trimesh.creation.extrude_polygon(part, 10.0, engine="earcut")
"""
_FLAT_BYTES = 18  # a triangle's three indices, and the half of a position that a closed mesh needs for it
_RUNS = 5


def main(source: str, options: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        pack = Path(folder) / "city.pack"
        commands = [CITY_PACK, "build", source, "-o", pack, *options], [sys.executable, "-c", _PEER, source]
        runs = [[measure(*command) for command in commands] for _ in range(1 + _RUNS)][1:]
        figures, size = json.loads(subprocess.check_output([CITY_PACK, "info", pack, "--json"])), pack.stat().st_size
    ours, peer = map(typical, zip(*runs, strict=True))
    ratios = [build.seconds / extrusion.seconds for build, extrusion in runs]
    print(f"build    {ours}\ntrimesh  {peer}")
    print(
        f"ratio {ours.seconds / peer.seconds:.2f} on {cores()} cores ({min(ratios):.2f} to {max(ratios):.2f}"
        f" over {_RUNS} pairs), {ours.cpu_seconds / peer.cpu_seconds:.2f} by CPU time"
    )
    flat = _FLAT_BYTES * figures["full_triangles"]
    print(f"pack {size / 1e6:.1f} MB; {flat // _FLAT_BYTES:,} triangles flat {flat / 1e6:.0f} MB; 1/{flat / size:.1f}")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
