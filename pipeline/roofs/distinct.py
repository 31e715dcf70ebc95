"""Builds the exact shell of each body that has no template, falling back where a style fails."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pipeline.heights import Heights
from pipeline.notes import Kind
from pipeline.roofs.builder import build_shell
from pipeline.roofs.choose import Roofing, plain_style
from pipeline.roofs.mesh import PARTY, RoofError
from pipeline.roofs.roles import wall_roles
from pipeline.roofs.shell import Shell
from pipeline.shapes.fit import Placement
from pipeline.terminal import Progress


def build_distinct(
    placement: Placement,
    roofing: Roofing,
    heights: Heights,
    note: Callable[[Kind, int, str], None],
    progress: Progress,
) -> dict[int, Shell]:
    """Shells by body, about its origin. Their heights and any change of style are recorded in place."""
    book, shells = roofing.book, {}
    for body in progress.each("Roofing distinct buildings", np.nonzero(placement.template < 0)[0].tolist()):
        plan, wanted = roofing.plan(body, placement.origin[body]), roofing.styles[body]
        while body not in shells:
            style = book.styles[roofing.styles[body]]
            resolve = partial(heights.resolve, body, style)
            try:
                shells[body], placement.wall_height[body], placement.roof_height[body] = build_shell(
                    plan, style, resolve
                )
            except RoofError:
                if style.is_flat:
                    note("skipped", body, "its outline has details too fine to make a solid of")
                    break
                roofing.styles[body] = plain_style(book, style)
                gabled = np.array([any(book.styles[roofing.styles[body]].gabled_flaps)])
                shared, whole = (plan.roles == PARTY) * 1.0, np.array([0, len(plan.xy)])
                roles = wall_roles(plan.xy, plan.after, whole, shared, gabled, np.zeros((1, 2)), np.zeros(1, bool))
                plan = plan._replace(roles=roles, facing=0j)
        if body in shells and roofing.styles[body] != wanted:
            note(
                "fallback",
                body,
                f"a {book.names[wanted]} roof does not close here; it is {book.names[roofing.styles[body]]}",
            )
    return shells
