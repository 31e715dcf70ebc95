"""Roofs whose height depends on one direction only: skillions, and ridges that the data directs."""

from collections import defaultdict

import numpy as np

from pipeline.arrays import Floats, as_complex
from pipeline.roofs.mesh import Patches, Plan, Roof, loop_sides
from pipeline.roofs.styles import RoofStyle


def straight_roof(plan: Plan, style: RoofStyle, weld: float) -> Roof:
    """The profile rises from the side that the roof faces; unless it is one-sided, it then falls again."""
    z = as_complex(plan.xy) * np.conj(-plan.facing)
    depth, across = z.real - z.real.min(), z.imag
    places, rises = np.array(style.profile, float).T
    run = width = float(depth.max())
    if style.method != "slope":
        ridge, run = (1 - style.lean) / 2, width / 2
        places = np.concatenate([places * ridge, 1 - places[-2::-1] * (1 - ridge)])
        rises = np.concatenate([rises, rises[-2::-1]])
    cuts = [_clear_of(depth, place * width, min(weld, 0.004 * width)) for place in places[1:-1]]
    heights = np.interp(depth, [0, *cuts, width], rises)
    band = np.searchsorted(cuts, depth).tolist()

    patches = Patches(plan)
    tops = [
        patches.vertex(x, y, rise) if rise * run > 2 * weld else i
        for i, ((x, y), rise) in enumerate(zip(plan.xy.tolist(), heights.tolist(), strict=True))
    ]
    sides: dict[int, list[tuple[int, int]]] = defaultdict(list)
    crossings: dict[int, list[tuple[float, int]]] = defaultdict(list)
    for a, b in enumerate(plan.after.tolist()):
        chain, step = [tops[a]], 1 if band[b] > band[a] else -1
        for left in range(band[a], band[b], step):
            cut = min(left, left + step)
            share = (cuts[cut] - depth[a]) / (depth[b] - depth[a])
            x, y = plan.xy[a] + share * (plan.xy[b] - plan.xy[a])
            chain.append(patches.vertex(x, y, rises[cut + 1]))
            crossings[cut].append((across[a] + share * (across[b] - across[a]), chain[-1]))
            sides[left].append((chain[-2], chain[-1]))
        sides[band[b]].append((chain[-1], tops[b]))
        patches.add_upright(loop_sides([a, b, tops[b], *chain[::-1]]), complex(*(plan.xy[b] - plan.xy[a])), a)
    for cut, points in crossings.items():
        ordered = [vertex for _, vertex in sorted(points)]
        for low, high in zip(ordered[::2], ordered[1::2], strict=True):
            sides[cut].append((low, high))
            sides[cut + 1].append((high, low))
    for face in sides.values():
        patches.add_top(face)
    return patches.finish(run)


def _clear_of(depths: Floats, cut: float, gap: float) -> float:
    """The nearest place to `cut` that passes no corner closer than `gap`, if there is one near."""
    tries = cut + gap * np.array([0, 1.1, -1.1, 2.2, -2.2])
    room = np.minimum(np.abs(tries[:, None] - depths).min(axis=1), gap)
    return float(tries[np.argmax(room)])
