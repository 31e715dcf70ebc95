"""A whole warm build against reading the same file and extruding each footprint with trimesh.

python -m benchmarks.build FOOTPRINTS [BUILD OPTIONS...]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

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


def _measure(command: list[str]) -> tuple[float, float]:
    """Seconds and peak megabytes of a process of its own."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command[0]} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main(source: str, options: list[str]) -> None:
    program = str(Path(sys.executable).with_name("city-pack"))
    with tempfile.TemporaryDirectory() as folder:
        pack = Path(folder) / "city.pack"
        commands = [program, "build", source, "-o", str(pack), *options], [sys.executable, "-c", _PEER, source]
        _measure(commands[0])
        ours, peer = zip(*[[_measure(command) for command in commands] for _ in range(3)], strict=True)
        figures, size = json.loads(subprocess.check_output([program, "info", pack, "--json"])), pack.stat().st_size
    seconds = [median(run[0] for run in runs) for runs in (ours, peer)]
    print(f"build {seconds[0]:.1f} s, trimesh {seconds[1]:.1f} s, ratio {seconds[0] / seconds[1]:.2f}")
    print(f"peak memory {max(run[1] for run in ours):.0f} MB")
    flat = _FLAT_BYTES * figures["full_triangles"]
    print(f"pack {size / 1e6:.1f} MB; {flat // _FLAT_BYTES:,} triangles flat {flat / 1e6:.0f} MB; 1/{flat / size:.1f}")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
