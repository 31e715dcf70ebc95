"""How a warm build's time and memory grow: a generated town against one a tenth of its size.

python -m benchmarks.build_growth [BUILDINGS]    # default 1000000
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.processes import CITY_PACK, Cost, measure, typical
from pipeline.threads import cores

_WARM_UP = 10_000  # buildings; enough to meet all the compiled code


def main(buildings: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, small = Path(name), buildings // 10

        def build(count: int) -> Cost:
            return measure(CITY_PACK, "build", folder / str(count) / "town.toml", "-o", folder / f"{count}.pack")

        for count in {_WARM_UP, small, buildings}:
            measure(CITY_PACK, "sample", folder / str(count), "--buildings", count)
        build(_WARM_UP)
        before, large, after = build(small), build(buildings), build(small)
        tenth = typical([before, after])
        for count, cost in ((small, tenth), (buildings, large)):
            print(f"{count:,} buildings: {cost}; pack {(folder / f'{count}.pack').stat().st_size / 1e6:,.0f} MB")
    ratios = large.seconds / tenth.seconds, large.cpu_seconds / tenth.cpu_seconds
    print(f"ratio {ratios[0]:.1f} on {cores()} cores, {ratios[1]:.1f} by CPU time")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
