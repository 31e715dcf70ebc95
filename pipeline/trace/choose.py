"""Decides which plots of a drawn map are buildings."""

from dataclasses import dataclass, field

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.trace.plots import Plots
from pipeline.trace.washes import depth_of, like_examples, washed

_SYMBOL = 25.0  # square metres; a smaller plot within a building, and of its colour, is a symbol or a letter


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


def indicators(dots: Floats) -> Floats:
    """The centres of the dots of the prevailing size; one pen made them all."""
    if len(dots) == 0:
        return np.empty((0, 2))
    usual = np.quantile(dots[:, 2], 0.5, weights=dots[:, 2] ** 2, method="inverted_cdf")
    return dots[dots[:, 2] > 0.65 * usual, :2]


def _marked(method: str, plots: Plots, marks: Floats, escaped: Flags, likely: Flags) -> Choice:
    built = np.zeros(len(plots), bool)
    built[plots.at(marks)] = True
    built &= ~escaped
    return Choice(method, built, likely & ~built, marks)


def _without_yards(plots: Plots, enclosed: Flags) -> Flags:
    return enclosed & ~enclosed[plots.host]


def building_numbers(plots: Plots, tints: Floats, choice: Choice) -> Ints:
    """For each plot, the label of the building that it is or belongs to, or 0."""
    numbers = np.arange(len(plots)) * choice.built
    marked = np.zeros(len(plots), bool)
    marked[plots.at(choice.marks)] = True
    small = (plots.areas * plots.metres_per_pixel**2 < _SYMBOL) | ((plots.host > 0) & (plots.walled < 0.8))
    small &= ~marked & (plots.on_edge == 0)
    # A symbol may be several plots, so what counts is that it touches one large plot only.
    pairs = np.concatenate([plots.borders.pairs, plots.borders.pairs[:, ::-1]])
    inner, outer = pairs[small[pairs[:, 0]] & ~small[pairs[:, 1]]].T
    alone = np.bincount(inner, minlength=len(plots))[inner] == 1
    inner, outer = inner[alone], outer[alone]
    depth = depth_of(tints)
    alike = (depth[inner] > 0.6 * depth[outer]) & (depth[outer] > 0.035)
    inky = plots.clear[inner] < 0.3
    slight = plots.areas[inner] < 0.15 * plots.areas[outer]
    drawn_on = choice.built[outer] & slight & (alike | inky | (plots.walled[inner] < 0.6))
    numbers[inner[drawn_on]] = outer[drawn_on]
    for _ in range(2):  # and the plots that those enclose
        left = small & (numbers == np.arange(len(plots)) * choice.built)
        ours = numbers[pairs[:, 1]] * (numbers[pairs[:, 1]] != pairs[:, 1])
        low, high = np.full(len(plots), len(plots)), np.zeros(len(plots), np.int64)
        np.minimum.at(low, pairs[:, 0], ours)
        np.maximum.at(high, pairs[:, 0], ours)
        numbers = np.where(left & (low == high) & (high > 0), high, numbers)
    return numbers
