"""Works the kiosk with random input for many small frames, and reports memory and OpenGL objects along the way.

python -m benchmarks.soak CITY.pack [FRAMES]
"""

import ctypes
import sys
from collections.abc import Iterator
from pathlib import Path

import moderngl
import numpy as np

from pipeline.pack import read_pack
from viewer.gl import headless_context
from viewer.kiosk.show import Show
from viewer.options import Options
from viewer.quality import QUALITIES
from viewer.stage import Stage

SIZE, STEP = (128, 72), 0.1
_KINDS = ("Texture", "Buffer", "Framebuffer", "Renderbuffer", "VertexArray", "Program", "Query")


def gl_objects(ctx: moderngl.Context) -> int:
    """As the driver counts them. It hands out low names, and a new texture's shows how far to look."""
    library, probe = ctypes.CDLL("libGL.so.1"), ctx.texture((1, 1), 1)
    names = range(1, probe.glo + 3000)
    probe.release()
    return sum(getattr(library, f"glIs{kind}")(name) & 1 for kind in _KINDS for name in names)


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def visitors(show: Show, seed: int) -> Iterator[float]:
    """Taps, drags and walks away at random. Each step is a frame's input, and gives the seconds that it lasts."""
    rng, finger = np.random.default_rng(seed), show.finger
    while True:
        boxes, deed = list(show.screen.controls().values()), rng.random()
        point = rng.random(2) * show.screen.size
        if boxes and rng.random() < 0.6:
            box = np.array(boxes[rng.integers(len(boxes))])
            point = box[:2] + rng.random(2) * box[2:]
        if deed < 0.02:
            yield from [4.0] * 25
            continue
        finger.press(*point)
        for _ in range(rng.integers(8) * (deed < 0.4)):
            point = point + rng.normal(0, 0.15, 2) * show.screen.size
            finger.move(*point)
            yield STEP
        finger.release(*point)
        yield from [STEP * rng.choice([1, 4])] * rng.integers(1, 8)


def main(path: Path, frames: int) -> None:
    ctx, pack, now = headless_context(), read_pack(path), 0.0
    stage = Stage(ctx, pack, QUALITIES["low"]._replace(shadow_side=128, relief_reach=10.0), Options())
    show = Show(ctx, stage, SIZE)
    print("frames\tmegabytes\tGL objects")
    for frame, seconds in zip(range(1, frames + 1), visitors(show, 0), strict=False):
        show.draw(SIZE, now := now + seconds)
        ctx.finish()
        if frame % max(frames // 10, 1) == 0:
            print(f"{frame}\t{resident_megabytes():.0f}\t{gl_objects(ctx)}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 50_000)
