"""Our straight skeleton against CGAL's, for speed and agreement, on the cleaned outlines of a file.

python -m benchmarks.skeleton FOOTPRINTS
"""

import sys
import time
from pathlib import Path

import numpy as np
import shapely
from compas_cgal import _straight_skeleton_2 as cgal
from scipy.spatial import KDTree

from pipeline.arrays import Floats
from pipeline.notes import Notes
from pipeline.roofs.skeleton import straight_skeleton
from pipeline.settings import Settings
from pipeline.shapes.clean import clean
from pipeline.sources.read import read_footprints


def _rings(polygon: shapely.Polygon) -> list[Floats]:
    return [np.pad(shapely.get_coordinates(ring)[:-1], ((0, 0), (0, 1))) for ring in shapely.get_rings(polygon)]


def _cgal(rings: list[Floats]) -> Floats:
    """The compiled call itself, without the Python checks and graph that compas_cgal puts round it."""
    if len(rings) == 1:
        return cgal.create_interior_straight_skeleton(rings[0])[0]
    return cgal.create_interior_straight_skeleton_with_holes(rings[0], rings[1:])[0]


def cgal_nodes(polygon: shapely.Polygon) -> Floats:
    return _cgal(_rings(polygon))[:, :2]


def main(path: Path) -> None:
    outlines = clean(read_footprints(Settings(inputs=(path,)), Notes()), Settings().tolerance).outlines
    outlines = outlines.moved(outlines.xy - outlines.centres[outlines.owner])
    mine, theirs = [outlines.one(i) for i in range(len(outlines))], [_rings(p) for p in outlines.polygons]
    straight_skeleton(*mine[0])
    seconds, gaps = np.zeros(2), []
    for first in range(0, len(mine), 200):  # interleaved, so that both meet the same machine
        start = time.process_time()
        ours = [straight_skeleton(*outline).nodes for outline in mine[first : first + 200]]
        middle = time.process_time()
        others = [_cgal(rings) for rings in theirs[first : first + 200]]
        seconds += middle - start, time.process_time() - middle
        for a, b in zip(ours, others, strict=True):
            gaps.append(max(KDTree(p[:, :2]).query(q[:, :2])[0].max() for p, q in ((a, b), (b, a))))
    each = 1e6 * seconds / len(mine)
    print(f"{len(mine):,} outlines: ours {each[0]:.0f} us, CGAL {each[1]:.0f} us, ratio {each[1] / each[0]:.1f}")
    print(f"nodes further apart than 1 mm on {(np.array(gaps) > 1e-3).sum()} outlines; worst {max(gaps):.2g} m")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
