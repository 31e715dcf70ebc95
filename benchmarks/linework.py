"""How well and how fast footprints come back from loose lines.

    python benchmarks/linework.py TOWN.osm

The town's buildings are exploded into shuffled single segments, each end is moved by up to 3 cm, and each
building gets one indicator. For the timing, copies of the town are laid side by side.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import shapely

from pipeline.linework.faces import find_footprints, segments_of
from pipeline.notes import Notes
from pipeline.settings import Settings
from pipeline.shapes.repair import valid_polygons
from pipeline.sources.read import read_footprints

JITTER = 0.03
SNAP = Settings().snap


def town(path: Path) -> np.ndarray:
    return valid_polygons(read_footprints(Settings(inputs=(path,)), Notes()))[0]


def exploded(polygons: np.ndarray, seed: int) -> np.ndarray:
    """An indicator for each polygon, in their order, and then the segments."""
    random = np.random.default_rng(seed)
    segments = random.permutation(segments_of(shapely.get_rings(polygons)))
    turned = random.random(len(segments)) < 0.5
    segments[turned] = segments[turned, ::-1]
    angle, reach = random.uniform(0, 2 * np.pi, segments.shape[:2]), JITTER * np.sqrt(random.random(segments.shape[:2]))
    segments += np.stack([np.cos(angle), np.sin(angle)], axis=-1) * reach[..., None]
    return np.concatenate([shapely.point_on_surface(polygons), shapely.linestrings(segments)])


def overlaps(polygons: np.ndarray, seed: int) -> np.ndarray:
    """Each polygon's intersection over union with what its indicator brings back."""
    found = find_footprints(exploded(polygons, seed), SNAP)
    truth, scores = polygons[found.sources], np.zeros(len(polygons))
    shared = shapely.area(shapely.intersection(found.polygons, truth))
    scores[found.sources] = shared / (shapely.area(found.polygons) + shapely.area(truth) - shared)
    return scores


def seconds(geometry: np.ndarray, runs: int = 1) -> float:
    started = time.process_time()
    for _ in range(runs):
        find_footprints(geometry, SNAP)
    return (time.process_time() - started) / runs


def main() -> None:
    parser = argparse.ArgumentParser(description="How well and how fast footprints come back from loose lines.")
    parser.add_argument("town", type=Path, help="a file of footprints")
    polygons = town(parser.parse_args().town)
    for seed in range(5):
        good = overlaps(polygons, seed) >= 0.95
        print(f"seed {seed}: {good.sum():,} of {len(good):,} ({good.mean():.2%}) come back with IoU 0.95 or more")
    width = np.ptp(shapely.get_coordinates(polygons)[:, 0]) + 50
    copies = [shapely.transform(polygons, lambda xy, i=i: xy + np.array([i * width, 0])) for i in range(10)]
    one, ten = exploded(polygons, 0), exploded(np.concatenate(copies), 0)
    # In turns of equal length, so that a busy machine slows both alike.
    times = np.array([(seconds(one, 10), seconds(ten)) for _ in range(5)])
    ratios, count = times[:, 1] / times[:, 0], len(one) - len(polygons)
    for segments, taken in zip((count, 10 * count), np.median(times, axis=0), strict=True):
        print(f"{segments:,} segments: {taken:.2f} s of CPU time")
    print(f"ten times the lines take {np.median(ratios):.1f} times as long ({ratios.min():.1f} to {ratios.max():.1f})")


if __name__ == "__main__":
    main()
