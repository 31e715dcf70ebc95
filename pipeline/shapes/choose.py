"""Which way of finding the dominant shapes a build takes: by geometry, by images, or from an earlier build."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Flags, Ints
from pipeline.settings import Settings
from pipeline.shapes.classify import Family, KeepCurve, classify
from pipeline.shapes.conform import conform, conformed_families
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.pinned import Pinned, classify_pinned, conform_pinned


@dataclass
class ShapeSearch:
    settings: Settings
    eligible: Flags
    pinned: Pinned | None
    keep_curve: KeepCurve
    _shapes: Ints | None = None  # of each outline, once it is conformed

    def conform(self, outlines: Outlines) -> Outlines | None:
        """A rigid fit by images replaces outlines with their shapes, whose corners differ. None in any other fit."""
        if (self.settings.metric, self.settings.fit) != ("image", "rigid"):
            return None
        if self.pinned:
            return conform_pinned(outlines, self.eligible, self.pinned)
        outlines, self._shapes = conform(outlines, self.eligible, self.settings.max_shapes, self.keep_curve)
        return outlines

    def families(self, outlines: Outlines, undirected: Flags) -> list[Family]:
        """Only roofs that are `undirected`, not by the compass, can be a template's."""
        settings, eligible = self.settings, self.eligible & undirected
        if self.pinned:
            return classify_pinned(outlines, eligible, self.pinned, settings)
        if self._shapes is not None:
            return conformed_families(outlines, np.where(undirected, self._shapes, -1))
        return classify(outlines, eligible, settings.fit, settings.max_shapes, self.keep_curve, settings.metric)
