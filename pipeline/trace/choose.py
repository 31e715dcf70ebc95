"""Decides which plots of a drawn map are buildings."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pipeline.arrays import Flags, Floats, Ints
from pipeline.trace.dots import indicators
from pipeline.trace.plots import Plots
from pipeline.trace.washes import depth_of, like_examples, washed

_SCRAP = 5.0  # square metres
_SYMBOL = 40.0  # square metres; a smaller plot within a building, and of its colour, is a symbol or a letter


@dataclass
class Choice:
    method: str  # completes "found by ..."
    built: Flags
    doubtful: Flags  # look like buildings and were not taken
    marks: Floats = field(default_factory=lambda: np.empty((0, 2)))  # the seeds or dots, where each needs a building


def choose(plots: Plots, tints: Floats, find: str, seeds: Floats, examples: Floats, dots: Floats) -> Choice:
    coloured = washed(plots, tints)
    escaped = plots.open & ~coloured
    enclosed = ~plots.open & (plots.walled > 0.75) & (plots.sprawl < 4) & (plots.on_edge == 0)
    if len(seeds):
        return _marked("seeds", plots, seeds, escaped, coloured if coloured[plots.at(seeds)].mean() > 0.5 else enclosed)
    if len(examples):
        chosen = plots.at(examples)
        built = like_examples(plots, tints, chosen[~escaped[chosen]])
        return Choice("the colour of the examples", built, coloured & ~built, examples)
    dots = indicators(dots)
    dotted = np.unique(plots.at(dots))
    dotted = dotted[~plots.open[dotted]]
    # Stipple and punctuation lie anywhere, many to a plot; indicators lie one to a plot.
    marked = len(dotted) > 0.6 * len(dots) and len(dotted) > max(0.6 * coloured.sum(), 0.1 * enclosed.sum())
    if find == "dots" or (find == "auto" and marked):
        return _marked("their dots", plots, dots, escaped, enclosed)
    if find == "wash" or (find == "auto" and coloured.sum() > 0.1 * enclosed.sum()):
        faint = enclosed & ~coloured & (depth_of(tints) > 0.035) & (plots.clear > 0.3)
        faint &= plots.areas < 5 * np.median(plots.areas[enclosed | coloured]) if faint.any() else False
        return Choice("their wash or hatching", coloured, faint)
    return Choice("their outlines alone", _without_yards(plots, enclosed), ~plots.open & ~enclosed)


def _marked(method: str, plots: Plots, marks: Floats, escaped: Flags, likely: Flags) -> Choice:
    built = np.zeros(len(plots), bool)
    built[plots.at(marks)] = True
    built &= ~escaped
    return Choice(method, built, likely & ~built, marks)


def _without_yards(plots: Plots, enclosed: Flags) -> Flags:
    return enclosed & ~enclosed[plots.host]


def building_numbers(plots: Plots, tints: Floats, choice: Choice) -> Ints:
    """For each plot, the label of the building that it is or belongs to, or 0."""
    numbers, depth = np.arange(len(plots)) * choice.built, depth_of(tints)
    free = plots.on_edge == 0
    free[[0, *plots.at(choice.marks)]] = False
    areas = plots.areas * plots.metres_per_pixel**2
    order = np.argsort(np.tile(plots.borders.sums[:, 0], 2), kind="stable")
    inner, outer = np.concatenate([plots.borders.pairs, plots.borders.pairs[:, ::-1]])[order].T
    alike = (depth[inner] > 0.6 * depth[outer]) & (depth[outer] > 0.035)

    # A scrap of a building's colour joins the building with which it has the longest border.
    scrap = free[inner] & (areas[inner] < _SCRAP) & (areas[inner] < 0.1 * areas[outer]) & choice.built[outer] & alike
    numbers[inner[scrap]] = outer[scrap]

    # A symbol or a blot may be several small plots; what counts is that together they touch one other only.
    small = free & ((areas < _SYMBOL) | ((plots.host > 0) & (plots.walled < 0.8)))
    within = small[inner] & small[outer]
    links = sparse.coo_matrix((np.ones(within.sum()), (inner[within], outer[within])), (len(plots),) * 2)
    count, group = connected_components(links, directed=False)
    rim = small[inner] & ~small[outer]
    low, high = np.full(count, len(plots)), np.zeros(count, np.int64)
    np.minimum.at(low, group[inner[rim]], outer[rim])
    np.maximum.at(high, group[inner[rim]], outer[rim])
    host = np.where(low == high, high, 0)[group]
    coloured = (depth > 0.6 * depth[host]) & (depth[host] > 0.035)
    slight = np.bincount(group, areas)[group] < 0.25 * areas[host]
    drawn_on = choice.built[host] & slight & (coloured | (plots.clear < 0.3) | (plots.walled < 0.6))
    return np.where(drawn_on, host, numbers)
