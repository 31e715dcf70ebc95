"""Tells buildings from yards, streets and water by colour.

A *tint* is how much a plot absorbs in red, green and blue, as the logarithm of the paper's colour over its own.
The paper's colour is taken from the streets nearby, so stains and uneven light drop out.
"""

import numpy as np
from scipy import ndimage

from pipeline.arrays import Flags, Floats
from pipeline.trace.plots import Plots

_BLOCK = 32  # pixels: the grid on which the paper's colour is known
_FAINTEST = 0.035  # the least tint that is a wash
_UNAGED = np.array([-0.65, 1, -0.35])  # age dims and yellows paper, which is nothing along this green-pink axis
_STROKE = 2.5  # metres of mean width
_SAME_HUE = 0.93  # a cosine


def find_tints(plots: Plots, wash: np.ndarray) -> Floats:
    logs = np.log(plots.colours[:, :3] / np.maximum(plots.colours[:, 3:], 1) + 24)
    known = plots.colours[:, 3] > 0
    known[0] = False
    if not known.any():
        return np.zeros((len(plots), 3))
    streets = plots.open & known if (plots.open & known).any() else known
    # Of the large open spaces the lightest is bare paper; the others may be water or fields.
    weight = plots.outline * streets
    paper = logs[np.argmax(np.where(weight >= 0.25 * weight.max(), logs.min(axis=1), -1))]
    shaded = plots.branching & (np.ptp(paper - logs, axis=1) < 0.08) & (abs(paper - logs).max(axis=1) < 0.3)
    bare = streets & (shaded | (abs(paper - logs).max(axis=1) < 0.08)) & (abs((logs - paper) @ _UNAGED) < 0.03)
    centres = ((plots.boxes[:, :2] + plots.boxes[:, 2:]) / 2).T[::-1] / _BLOCK - 0.5
    for _ in range(2):
        field = _paper_field(plots.labels, wash, bare, paper)
        tints = np.column_stack([ndimage.map_coordinates(f, centres, order=1, mode="nearest") for f in field]) - logs
        tints[~known | (bare & plots.open)] = 0
        bare |= known & (np.ptp(tints, axis=1) < 0.025) & (abs(tints).max(axis=1) < _FAINTEST)
    return tints


def _paper_field(labels: np.ndarray, wash: np.ndarray, bare: Flags, paper: Floats) -> np.ndarray:
    """(3, rows, columns): the paper's log colour, from the nearest bare paper at whatever distance that is."""
    samples, side = wash[::2, ::2], _BLOCK // 4
    weight = bare[labels[::4, ::4]] & (samples[..., 3] > 0)
    stray = sum(np.log(samples[..., i] + np.float32(24)) * float(_UNAGED[i]) for i in range(3)) - float(paper @ _UNAGED)
    weight &= abs(stray) < 0.045  # the rest is a wash that has no outline
    rows, columns = (np.arange(0, length, side) for length in weight.shape)
    planes = [samples[..., channel] * weight for channel in range(4)]
    sums = np.array([np.add.reduceat(np.add.reduceat(p, rows, 0, float), columns, 1) for p in planes])
    blend = 1e-7 * sums.mean(axis=(1, 2), keepdims=True) + 1e-12
    for sigma, share in ((0.8, 1), (2.5, 0.1), (8, 0.005)):
        blend = blend + share * ndimage.gaussian_filter(sums, (0, sigma, sigma))
    return np.log(blend[:3] / blend[3] + 24)


def depth_of(tints: Floats) -> Floats:
    """How strong a wash is. A pale one on paper that is lighter than the street still shows in its hue."""
    return tints.max(axis=1) - np.minimum(np.median(tints, axis=1), 0)


def washed(plots: Plots, tints: Floats) -> Flags:
    """Plots in a colour that mostly fills walled shapes of a building's size."""
    depth = depth_of(tints)
    formed = ~plots.open & (plots.walled > 0.6)
    tinted = depth > _FAINTEST
    if not (tinted & formed).any():
        return np.zeros(len(plots), bool)
    usual = _weighted_median(depth[tinted & formed], np.sqrt(plots.areas[tinted & formed]))
    tinted &= depth > min(0.35 * usual, 0.1)
    typical = np.median(plots.areas[tinted & formed])
    found, deep = np.zeros(len(plots), bool), depth > usual
    hues = [
        hue
        for hue in _hues(tints, tinted, np.sqrt(plots.areas) * formed)
        if _is_built(plots, tints, hue, formed, typical)
    ]
    for hue in hues[1:]:  # a faint tint in a lane or among lettering is more likely dirt than a second wash
        found |= hue & (
            deep | ((plots.sprawl < 4) & (plots.clear > 0.5)) | ((plots.sprawl < 1.5) & (depth > 0.7 * usual))
        )
    if hues:
        found |= hues[0] | _paler(tints, hues[0], ~tinted & (plots.clear > 0.3)) & ~deep
        # A title's capitals are solid strokes too, but they stand alone.
        beside = np.zeros(len(plots), bool)
        beside[plots.borders.pairs[hues[0][plots.borders.pairs[:, ::-1]]]] = True
        strokes = 2 * plots.areas / plots.outline * plots.metres_per_pixel < _STROKE * np.sqrt(plots.sprawl.clip(1, 2))
        found &= hues[0] | beside | ~strokes | (tints.min(axis=1) < 0.4)
    found &= formed
    if hues:
        found |= hues[0] & ~plots.vast & plots.branching & (depth > 0.6 * usual) & (plots.walled > 0.6)
    return found


def _is_built(plots: Plots, tints: Floats, hue: Flags, formed: Flags, typical: float) -> bool:
    red, green, blue = np.median(tints[hue], axis=0)
    areas = plots.areas[hue]
    boxy = areas[formed[hue] & (plots.sprawl[hue] < 4)].sum() / areas.sum()
    if red > 1.3 * min(green, blue) + 0.01:  # blue and green are water and gardens, unless they look just like houses
        return bool(boxy > 0.7 and _weighted_median(areas, areas) < 5 * typical)
    return bool(boxy > 0.25)


def _paler(tints: Floats, hue: Flags, bare: Flags) -> Flags:
    """Where the main wash has faded. Fisher's discriminant looks past the ways in which bare paper varies."""
    if min(hue.sum(), bare.sum()) < 8:
        return np.zeros(len(tints), bool)
    wash = np.median(tints[hue], axis=0)
    axis = np.linalg.solve(np.cov(tints[bare].T) + np.cov(tints[hue].T) + 0.004**2 * np.eye(3), wash)
    strength = tints @ axis / (wash @ axis)
    return (strength > 0.4) & (np.linalg.norm(tints - strength[:, None] * wash, axis=1) < 0.12)


def like_examples(plots: Plots, tints: Floats, examples: np.ndarray) -> Flags:
    """Plots whose tint is an example's, laid on from half to twice as thickly."""
    found = np.zeros(len(plots), bool)
    for tint in tints[examples]:
        size = float(np.linalg.norm(tint))
        if size < _FAINTEST:
            found |= np.linalg.norm(tints - tint, axis=1) < _FAINTEST
            continue
        strength = tints @ tint / size**2
        astray = np.linalg.norm(tints - strength[:, None] * tint, axis=1)
        found |= (strength > 0.45) & (strength < 2.5) & (astray < 0.02 + 0.35 * size * strength)
    found &= ~plots.open & (plots.walled > 0.6)
    found[examples] = True
    return found


def _hues(tints: Floats, among: Flags, weights: Floats) -> list[Flags]:
    """Gather tints by direction, the commonest first."""
    directions = tints / np.maximum(np.linalg.norm(tints, axis=1, keepdims=True), 1e-9)
    left, hues = among.copy(), []
    while left.any():
        (waiting,) = np.nonzero(left)
        tried = waiting[:: max(len(waiting) // 200, 1)]
        alike = directions[tried] @ directions[waiting].T > _SAME_HUE
        hue = np.zeros(len(tints), bool)
        hue[waiting[alike[np.argmax(alike @ weights[waiting])]]] = True
        hues.append(hue)
        left &= ~hue
    return hues


def _weighted_median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
