"""The viewer against Panda3D and PyVista, on the benchmark's flight.

python -m benchmarks.engines CITY.pack... [--only shell|full|switches]
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.contest import SIZE, Entrant, Floor, Ours, print_table, race
from benchmarks.peers import Panda, PyVista
from benchmarks.processes import CITY_PACK, measure
from pipeline.pack import read_pack
from viewer.benchmark.path import flight
from viewer.camera import Camera
from viewer.era import Era
from viewer.quality import Tuning

_FRAMES = 600
_MANY_BODIES = 5000  # from here, full detail takes each peer so much memory that they race us one at a time
_SWITCHES = {
    "default": Tuning(),
    "--draw instanced": Tuning("instanced"),
    "--draw single": Tuning("single"),
    "--draw merged": Tuning("merged"),
    "--draw instanced --no-culling": Tuning("instanced", culling=False),
}


def _peers(path: Path, folder: str, detail: str, stride: int) -> dict[str, Entrant]:
    export = Path(folder) / f"{detail}.glb"
    measure(CITY_PACK, "export", path, "-o", export, "--flatten", "--detail", detail)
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
            ours = {"flat": Entrant(Ours, (path, "flat")), "floor": Entrant(Floor)}
            _heat(_peers(path, folder, part, 1), ours, cameras)
            return
        ours = {name: Entrant(Ours, (path, name), 1 if name == "low" else 10) for name in ("low", "medium", "high")}
        if len(pack["bodies"]) < _MANY_BODIES:
            _heat(_peers(path, folder, part, 25), ours, cameras)
            return
        for name, peer in _peers(path, folder, part, 50).items():
            _heat({name: peer}, ours, cameras)


def _heat(peers: dict[str, Entrant], ours: dict[str, Entrant], cameras: list[tuple[str, Camera]]) -> None:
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
