"""How a frame's cost grows with the town. All packs are flown along the first one's flight.

python -m benchmarks.frame_growth SMALL.pack LARGER.pack...
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.contest import SIZE, Entrant, Ours, print_table, race
from pipeline.pack import read_pack
from viewer.benchmark.path import flight
from viewer.camera import Camera
from viewer.era import Era


class Shifted(Ours):
    """Generated towns share their middle, but not their origin."""

    def __init__(self, path: Path, quality: str, origin: tuple[float, float]) -> None:
        super().__init__(path, quality)
        self._shift = np.append(np.subtract(origin, self.pack.about.origin), 0)

    def draw(self, camera: Camera) -> None:
        super().draw(Camera(camera.eye + self._shift, camera.heading, camera.pitch))


def main(paths: list[Path]) -> None:
    first = read_pack(paths[0])
    cameras = flight(first, Era.of(first), 600, SIZE[0] / SIZE[1])
    for quality in ("flat", "low"):
        results = race({path.stem: Entrant(Shifted, (path, quality, first.about.origin)) for path in paths}, cameras)
        remarks, before = {}, dict[str, float]()
        for name, result in results.items():
            growth = [
                f"{phase} {time / before[phase]:.2f}x"
                for phase, time in result.milliseconds.items()
                if before and phase != "all"
            ]
            remarks[name], before = ", ".join([f"{result.megabytes:,.0f} MB", *growth]), result.milliseconds
        print(f"\n{quality}\n")
        print_table(results, "peak memory, growth", remarks)


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
