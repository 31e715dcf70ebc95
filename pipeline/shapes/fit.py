"""Gives each body that can have one a template and a place."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pipeline.arrays import Floats, Ints, as_complex, as_points, starts_of
from pipeline.heights import Heights
from pipeline.roofs.choose import Roofing
from pipeline.roofs.mesh import RoofError
from pipeline.shapes.classify import REACH, Family
from pipeline.shapes.procrustes import Forms, best_matches, corner_order, normalise, wall_order
from pipeline.shapes.templates import Template, make_template
from pipeline.terminal import Progress
from pipeline.threads import batches, by_rows, in_parallel

_CANDIDATES = 16  # pairs of shape and alignment kept for each body; a rectangle has four alignments
_ROUNDS = 10
_TIE = 0.04  # alignments of one shape this close in distance are equally good, so the commonest template wins
_TEMPLATES_A_SHAPE = 8  # on average, at most; this bounds the draw calls
_BATCH = 4096


@dataclass
class Placement:
    """Where each body stands and what it is made of. A body whose `template` is -1 is distinct."""

    origin: Floats  # exactly representable in float32
    template: Ints
    shape: Ints
    turn: Forms  # rotation and scale, applied after the mirror
    alignment: Ints
    mirrored: np.ndarray
    wall_height: Floats
    roof_height: Floats
    drawn: Floats  # every corner as it is drawn, in the outlines' order
    shapes: list[Forms] = field(default_factory=list)
    templates: list[Template] = field(default_factory=list)
    template_shapes: list[int] = field(default_factory=list)


def fit_templates(
    families: list[Family], roofing: Roofing, heights: Heights, progress: Progress, pinned: Sequence[Forms] = ()
) -> Placement:
    """The `pinned` shapes come first and keep their numbers, even if they serve nothing."""
    outlines = roofing.outlines
    n = len(outlines)
    origin = outlines.centres.astype(np.float32).astype(np.float64)
    placement = Placement(
        origin, np.full(n, -1), np.full(n, -1), np.ones(n, complex), np.zeros(n, np.int64), np.zeros(n, bool),
        np.zeros(n), np.zeros(n), outlines.xy.copy(), list(pinned),
    )  # fmt: skip
    progress.stage("Fitting templates", sum(len(family.bodies) for family in families))
    fitters = []
    for family in families:
        fitters.append(_Fitter(family, roofing, heights))
        progress.advance(len(family.bodies))
    usage = np.concatenate([fitter.usage() for fitter in fitters] or [np.empty(0, np.int64)])
    budget = max(_TEMPLATES_A_SHAPE * sum(len(fitter.shapes) for fitter in fitters), 256)
    allowed = np.zeros(len(usage), bool)
    allowed[np.argsort(-usage, kind="stable")[:budget]] = True
    first = 0
    for fitter in fitters:
        fitter.restrict(allowed[first : first + len(fitter.kinds)] & (fitter.usage() > 0))
        fitter.record(placement)
        first += len(fitter.kinds)
    _rank_shapes(placement, len(pinned))
    return placement


class _Fitter:
    """One family. A *kind* is a template that some candidate would need: shape, roof, wall roles and size."""

    def __init__(self, family: Family, roofing: Roofing, heights: Heights) -> None:
        self.family, self.roofing, self.heights = family, roofing, heights
        self.n = family.forms.shape[1]
        self.first = roofing.outlines.starts[family.bodies]
        self.forms, self.sizes = family.forms[family.medoids], family.sizes[family.medoids]
        if family.pinned is not None:
            self.forms, self.sizes = normalise(family.pinned)
        self.which, self.how, self.distances = self._candidates()
        self.shapes = self._shapes()
        self.kinds, self.kind_of = self._kinds()
        self.templates: dict[int, Template | None] = {}
        self.choice = np.full(len(family.bodies), -1)
        self.walls, self.roofs = np.zeros(len(family.bodies)), np.zeros(len(family.bodies))
        self._assign()

    def _shapes(self) -> list[Forms]:
        """A morph scales its shape, so that takes the middle size of its outlines, at which it is best modelled."""
        family = self.family
        if family.pinned is not None:
            return list(family.pinned)
        if family.assigned is None:
            for shape, members in enumerate(self.which[:, 0] == np.arange(len(self.sizes))[:, None]):
                if len(sizes := family.sizes[members & np.isfinite(self.distances[:, 0])]):
                    self.sizes[shape] = np.quantile(sizes, 0.5, method="lower")
        return [self._upright(form * size) for form, size in zip(self.forms, self.sizes, strict=True)]

    @staticmethod
    def _upright(shape: Forms) -> Forms:
        """Turned so that its longest wall runs along x."""
        walls = np.roll(shape, -1) - shape
        longest = walls[np.argmax(np.round(abs(walls), 3))]
        return shape * np.conj(longest) / abs(longest)

    def _candidates(self) -> tuple[Ints, Ints, Floats]:
        family = self.family
        if family.assigned is None:
            return best_matches(family.forms, self.forms, _CANDIDATES, REACH["morph"], True)
        how, distances = np.zeros((len(family.bodies), 4), np.int64), np.full((len(family.bodies), 4), np.inf)
        for position, form in enumerate(self.forms):
            own = family.assigned == position
            _, how[own], distances[own] = best_matches(family.forms[own], form[None], 4, 1.0, False)
        # Without offsets, a second-best alignment shows as a misfit; only true symmetries may stand in.
        distances[distances > distances[:, :1] + 1e-4] = np.inf
        return np.repeat(np.maximum(family.assigned, 0)[:, None], 4, axis=1), how, distances

    def _kinds(self) -> tuple[Ints, np.ndarray]:
        """Rows of shape, roof, wall roles and octave of size; and the row of each candidate."""
        spans = batches(len(self.first))
        tables, local = zip(*in_parallel(self._kinds_among, spans), strict=True)
        kinds, number = np.unique(np.concatenate(tables), axis=0, return_inverse=True)
        kind_of, number = np.zeros(self.distances.shape, np.int32), number.ravel()
        for rows, own, first in zip(spans, local, starts_of([len(table) for table in tables]), strict=False):
            kind_of[rows][np.isfinite(self.distances[rows])] = number[first + own]
        return kinds, kind_of

    def _kinds_among(self, rows: slice) -> tuple[Ints, np.ndarray]:
        family, offered = self.family, np.isfinite(self.distances[rows])
        body, shape = np.repeat(np.arange(len(offered)), offered.sum(axis=1)), self.which[rows][offered]
        walls = self.roofing.roles[self.first[rows, None] + np.arange(self.n)]
        by_alignment = walls @ (1 << 2 * np.argsort(wall_order(np.arange(2 * self.n), self.n), axis=1)).T
        patterns, pattern = _numbered(by_alignment.take(2 * self.n * body + self.how[rows][offered]))
        styles = self.roofing.styles[family.bodies[rows]][body]
        # What a style gives in metres, such as a parapet's width, must not be scaled far.
        metric = np.array([style.run_in_metres and family.assigned is None for style in self.roofing.book.styles])[
            styles
        ]
        octave = np.full(len(body), 32)
        octave[metric] += np.round(np.log2(family.sizes[rows][body[metric]] / self.sizes[shape[metric]])).astype(int)
        space = (len(self.shapes), len(self.roofing.book.styles), max(len(patterns), 1), 64)
        keys, kind = _numbered(np.ravel_multi_index((shape, styles, pattern, octave), space))
        found = np.column_stack(np.unravel_index(keys, space))
        found[:, 2], found[:, 3] = patterns[found[:, 2]], found[:, 3] - 32
        return found, kind

    def _shape_of(self, kind: int) -> Forms:
        shape, _, _, octave = self.kinds[kind]
        return self.shapes[shape] * 2.0**octave

    def _template(self, kind: int) -> Template | None:
        if kind not in self.templates:
            _, style, roles, _ = self.kinds[kind]
            try:
                roles = roles >> 2 * np.arange(self.n) & 3
                self.templates[kind] = make_template(self._shape_of(kind), roles, self.roofing.book.styles[style])
            except RoofError:
                self.templates[kind] = None
        return self.templates[kind]

    def _assign(self) -> None:
        """Each body tries the shape that it had or its nearest first, and the next if its roof would not survive."""
        popularity = np.bincount(self.kind_of[np.isfinite(self.distances)], minlength=max(len(self.kinds), 1))
        for _ in range(_ROUNDS):
            (waiting,) = np.nonzero(self.choice < 0)
            waiting = waiting[np.isfinite(self.distances).take(waiting, 0).any(axis=1)]
            if len(waiting) == 0:
                break
            slots = by_rows(partial(self._next_slots, popularity), waiting)
            kinds = self.kind_of[waiting, slots]
            self.distances[waiting, slots] = np.inf
            for kind, group in _groups(kinds):
                if template := self._template(kind):
                    self._try(template, kind, waiting[group], slots[group])

    def _next_slots(self, popularity: Ints, members: Ints) -> Ints:
        distances, which = self.distances.take(members, 0), self.which.take(members, 0)
        kinds = self.kind_of.take(members, 0)
        had = 0 if self.family.had is None else self.family.had[members[:, None], which]
        best = (distances - had).argmin(axis=1)[:, None]
        least = np.take_along_axis(distances, best, 1)
        tied = (which == np.take_along_axis(which, best, 1)) & (distances <= least + np.clip(4 * least, 1e-4, _TIE))
        return np.where(tied, popularity[kinds] * len(popularity) - kinds, -1).argmax(axis=1)

    def _try(self, template: Template, kind: int, members: Ints, slots: Ints) -> None:
        turn, _, offsets = self._align(kind, members, slots)
        sound, walls, roofs = template.try_on(offsets, np.abs(turn), self.family.bodies[members], self.heights)
        served = members[sound]
        self.choice[served], self.walls[served], self.roofs[served] = slots[sound], walls[sound], roofs[sound]

    def _align(self, kind: int, members: Ints, slots: Ints) -> tuple[Forms, np.ndarray, Forms]:
        """The Procrustes transform, and what it leaves over at each corner, in the shape's frame."""
        shape, how = self._shape_of(kind), self.how[members, slots]
        mirrored = how >= self.n
        forms = np.take_along_axis(self.family.forms[members], corner_order(how, self.n), 1)
        corners = np.where(mirrored[:, None], np.conj(forms), forms) * self.family.sizes[members, None]
        inner = (corners * np.conj(shape)).sum(axis=1)
        turn: Forms = np.exp(1j * np.angle(inner))
        offsets: Forms = np.zeros_like(corners)
        if self.family.assigned is None:
            turn *= self.family.sizes[members] / np.linalg.norm(shape)
            offsets[:] = corners / turn[:, None] - shape
        return np.where(mirrored, np.conj(turn), turn), mirrored, offsets

    def _served(self) -> tuple[Ints, Ints]:
        (members,) = np.nonzero(self.choice >= 0)
        return members, self.kind_of[members, self.choice[members]]

    def usage(self) -> Ints:
        return np.bincount(self._served()[1], minlength=len(self.kinds))

    def restrict(self, allowed: np.ndarray) -> None:
        """Give up the templates that are not allowed, and let their bodies try the others."""
        if len(self.kinds):
            members, kinds = self._served()
            self.choice[members[~allowed[kinds]]] = -1
            self.distances[~allowed[self.kind_of]] = np.inf
            self._assign()

    def record(self, placement: Placement) -> None:
        members, kinds = self._served()
        numbers = {} if self.family.numbers is None else dict(enumerate(self.family.numbers.tolist()))
        for kind, group in _groups(kinds):
            own, template, shape = members[group], self.templates[kind], int(self.kinds[kind, 0])
            bodies, how = self.family.bodies[own], self.how[own, self.choice[own]]
            assert template is not None
            if shape not in numbers:
                numbers[shape] = len(placement.shapes)
                placement.shapes.append(self.shapes[shape])
            if not placement.templates or placement.templates[-1] is not template:
                placement.templates.append(template)
                placement.template_shapes.append(numbers[shape])
            turn, mirrored, _ = self._align(kind, own, self.choice[own])
            placement.template[bodies], placement.shape[bodies] = len(placement.templates) - 1, numbers[shape]
            placement.turn[bodies], placement.mirrored[bodies], placement.alignment[bodies] = (
                turn,
                mirrored,
                how,
            )
            placement.wall_height[bodies], placement.roof_height[bodies] = self.walls[own], self.roofs[own]
            if self.family.assigned is not None:
                form = np.where(mirrored[:, None], np.conj(self.shapes[shape]), self.shapes[shape])
                corners = as_complex(placement.origin[bodies])[:, None] + turn[:, None] * form
                placement.drawn[self.first[own, None] + corner_order(how, self.n)] = as_points(corners)


def _numbered(values: np.ndarray) -> tuple[Ints, np.ndarray]:
    """As `np.unique` with `return_inverse`, but quicker where few values differ."""
    ordered = np.sort(values)
    different = ordered[np.diff(ordered, prepend=-1) > 0]
    return different, np.searchsorted(different, values).astype(np.int32)


def _groups(labels: Ints) -> list[tuple[int, Ints]]:
    """The positions that carry each label, in batches of bounded size."""
    order = np.argsort(labels, kind="stable")
    values, starts = np.unique(labels[order], return_index=True)
    runs = zip(values.tolist(), np.split(order, starts[1:]), strict=False)
    return [(value, run[i : i + _BATCH]) for value, run in runs for i in range(0, len(run), _BATCH)]


def _rank_shapes(placement: Placement, pinned: int) -> None:
    """Number the shapes after the pinned ones by how many bodies they serve."""
    served = placement.shape >= 0
    uses = np.bincount(placement.shape[served], minlength=len(placement.shapes))
    order = np.append(np.arange(pinned), pinned + np.argsort(-uses[pinned:], kind="stable"))
    rank = np.argsort(order)
    placement.shape[served] = rank[placement.shape[served]]
    placement.shapes = [placement.shapes[i] for i in order]
    placement.template_shapes = rank[placement.template_shapes].tolist()
