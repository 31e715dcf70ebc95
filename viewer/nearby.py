"""The facade relief round the eye, written out from the walls' layouts as the eye moves."""

import numpy as np

from pipeline.arrays import Floats, as_complex
from pipeline.layout import FIXTURE
from pipeline.pack import Pack
from pipeline.relief import relief_of, walls_of
from viewer.frustum import least_product
from viewer.occlusion import Horizon
from viewer.vicinity import Batches, Vicinity, batches_of

_SLACK = 0.4  # of the reach; the eye may move this far before the relief is written out again
_OVERLAP = 0.25  # metres past the reach that relief is still drawn, so no opening is empty; module.vert agrees
_DEEPEST = 2.0  # metres that relief is taken to stand out from its wall


class NearbyRelief:
    def __init__(self, pack: Pack, reach: float) -> None:
        self._pack, self._reach = pack, reach
        self.fixtures = np.zeros(0, FIXTURE)
        self.forget()

    def forget(self) -> None:
        self._anchor = np.full(3, 1e12)

    def follow(self, eye: Floats, vicinity: Vicinity) -> bool:
        """Returns whether `fixtures` has changed."""
        moved = eye - self._anchor
        if moved @ moved < (_SLACK * self._reach) ** 2:
            return False
        self._anchor, radius = eye.copy(), (1 + _SLACK) * self._reach + _OVERLAP
        if len(bodies := vicinity.within(eye, radius)) == 0:
            had, self.fixtures = len(self.fixtures), self.fixtures[:0]
            return had > 0
        walls, bodies = walls_of(self._pack.sections, bodies)
        table = self._pack["walls"].take(walls)
        start, span = as_complex(table["start"]) - complex(eye[0], eye[1]), as_complex(table["span"])
        close = abs(start + span * np.clip(-(start / span).real, 0, 1)) < radius
        fixtures, modules, _ = relief_of(self._pack.sections, walls[close], bodies[close])
        along, size = np.exp(1j * fixtures["heading"]), fixtures["size"]
        places, levels = (
            as_complex(fixtures["position"]) + along * size[:, 0] / 2,
            fixtures["position"][:, 2] + size[:, 2] / 2,
        )
        middles = np.array([places.real, places.imag, levels])
        (kept,) = np.nonzero(((middles - eye[:, None]) ** 2).sum(axis=0) < radius**2)
        kept = kept[np.argsort(modules[kept].astype(np.uint16), kind="stable")]
        self.fixtures, self._modules, self._middles = (
            fixtures.take(kept),
            modules[kept],
            middles[:, kept].astype(np.float32, order="C"),
        )
        self._places, self._normals = places[kept], np.array([along.imag[kept], -along.real[kept]], np.float32)
        half_width, half_height = size[kept, 0] / 2, size[kept, 2] / 2
        self._depths = -np.hypot(half_width, half_height) - _DEEPEST  # inside a plane, from which one may show
        self._cylinders = np.array([half_width + _DEEPEST, levels[kept] - half_height, levels[kept] + half_height + 1])
        return True

    def select(
        self, eye: Floats, slack: float, planes: Floats | None, horizon: Horizon | None
    ) -> tuple[np.ndarray, Batches]:
        """The visible list and its batches, for any eye within `slack`; without `planes`, all that is in reach."""
        if len(self.fixtures) == 0:
            return np.zeros(0, np.uint32), []
        away = self._middles - eye.astype(np.float32)[:, None]
        wanted = np.einsum("ij,ij->j", away, away) < (self._reach + _OVERLAP + slack) ** 2
        if planes is not None:
            wanted &= least_product(planes[:, :3], self._middles, planes[:, 6:]) > self._depths
            wanted &= away[0] * self._normals[0] + away[1] * self._normals[1] < _DEEPEST + slack
        (listed,) = wanted.nonzero()
        if horizon is not None:
            listed = listed[~horizon.hides(self._places[listed], *self._cylinders[:, listed])]
        return listed.astype(np.uint32), batches_of(np.bincount(self._modules[listed]))
