"""The viewer against Panda3D and PyVista, on the benchmark's flight.

python -m benchmarks.engines CITY.pack... [--only shell|full|switches]
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.contest import SIZE, Entrant, Floor, Ours, print_table, race
from benchmarks.peers import Panda, PyVista
from pipeline.cli import app
from pipeline.pack import read_pack
from viewer.benchmark.path import flight
from viewer.era import Era
from viewer.quality import Tuning

_FRAMES = 600
_SWITCHES = {
    "default": Tuning(),
    "--draw instanced": Tuning("instanced"),
    "--draw single": Tuning("single"),
    "--draw merged": Tuning("merged"),
    "--draw instanced --no-culling": Tuning("instanced", culling=False),
}


def _peers(path: Path, folder: str, detail: str, stride: int) -> dict[str, Entrant]:
    export = Path(folder) / f"{detail}.glb"
    app(["export", str(path), "-o", str(export), "--flatten", "--detail", detail], standalone_mode=False)
    return {f"{engine.__name__}, {detail}": Entrant(engine, (export, SIZE), stride) for engine in (Panda, PyVista)}


def compare(path: Path, part: str) -> None:
    pack = read_pack(path)
    cameras = flight(pack, Era.of(pack), _FRAMES, SIZE[0] / SIZE[1])
    print(f"\n{pack.about.title}: {part}\n")
    if part == "switches":
        print_table(
            race({name: Entrant(Ours, (path, "flat", tuning), 2) for name, tuning in _SWITCHES.items()}, cameras)
        )
        return
    with tempfile.TemporaryDirectory() as folder:
        if part == "shell":
            peers = _peers(path, folder, part, 1)
            ours = {"flat": Entrant(Ours, (path, "flat")), "floor": Entrant(Floor)}
        else:
            peers = _peers(path, folder, part, 25 if len(pack["bodies"]) < 5000 else 50)
            ours = {"low": Entrant(Ours, (path, "low"))} | {
                name: Entrant(Ours, (path, name), 10) for name in ("medium", "high")
            }
        results = race(peers | ours, cameras)
    fastest = min(results[name].milliseconds["all"] for name in peers)
    print_table(
        results, "times the faster peer's rate", {n: f"{fastest / results[n].milliseconds['all']:.2f}" for n in ours}
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packs", nargs="+", type=Path)
    parser.add_argument("--only", choices=["shell", "full", "switches"])
    arguments = parser.parse_args()
    for pack_path in arguments.packs:
        for name in [arguments.only] if arguments.only else ["shell", "full", "switches"]:
            compare(pack_path, name)
