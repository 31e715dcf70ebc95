"""Draws one frame of a pack: shadows if they are stale, then relief, shells, trim, ground and sky."""

import moderngl
import numpy as np

from pipeline.arrays import Floats
from pipeline.pack import Pack
from viewer.camera import Camera
from viewer.culling import Culler
from viewer.daylight import Moment, daylight
from viewer.era import Era
from viewer.frame import FRAME
from viewer.gl import UNITS, Owner, Table
from viewer.landscape import Landscape
from viewer.models import Models
from viewer.nearby import NearbyRelief
from viewer.quality import Quality
from viewer.scene import Counts, Pass, Scene
from viewer.shadows import ShadowView, wanted_views

_NEAREST = 0.3  # metres to the near plane, among the houses
_HAZE, _HAZE_HEIGHT = 1 / 11000, 1200.0  # extinction a metre near the ground; the height by which it has thinned
_LOOP = 4000.0  # seconds after which water and clouds repeat exactly, so the clock never outgrows a float


class Renderer:
    def __init__(
        self, ctx: moderngl.Context, pack: Pack, quality: Quality, moment: Moment, era: Era | None = None
    ) -> None:
        self.ctx, self.pack, self.quality, self.landscape = ctx, pack, quality, Landscape(pack)
        self._owner = owner = Owner(ctx)
        self._scene = Scene(owner, pack, quality)
        self._pass, self._culler = Pass(self._scene), Culler(pack, quality.relief_reach)
        self._sky = owner.keep(ctx.vertex_array(owner.program("sky.vert", "sky.frag", FLAT=quality.is_flat), []))
        self._frame = np.zeros((), FRAME)
        self._block = owner.keep(ctx.buffer(reserve=FRAME.itemsize, dynamic=True))
        self._frame["relief_reach"] = quality.relief_reach
        self._models = Models(self._scene) if len(pack["placements"]) and not quality.is_flat else None
        self.set_moment(moment)
        if not quality.is_flat:
            self._add_detail()
        self.set_era(era or Era.of(pack))

    def _add_detail(self) -> None:
        ctx, owner, pack, quality = self.ctx, self._owner, self.pack, self.quality
        self._nearby, self._relief = NearbyRelief(pack, quality.relief_reach), Table(owner, "fixtures")
        self._side = min(quality.shadow_side, ctx.info["GL_MAX_TEXTURE_SIZE"] // 2)
        self._shadow_map = owner.keep(ctx.depth_texture((2 * self._side, self._side)))
        self._shadow_map.filter = moderngl.LINEAR, moderngl.LINEAR
        self._shadow_map.repeat_x = self._shadow_map.repeat_y = False
        self._shadow_target = owner.keep(ctx.framebuffer(depth_attachment=self._shadow_map))
        self._shadow_pass, self._shadow_culler = Pass(self._scene, True), Culler(pack, quality.relief_reach)
        self._shadow_views: list[ShadowView | None] = [None, None]
        self._frame["shadow_pixel"] = 1 / self._side

    def set_era(self, era: Era) -> None:
        self.era = era
        self._scene.show(era.bodies(self.pack), era.year)
        self._culler.show(era.cells(self.pack))
        if self._models:
            self._models.show(era.bodies(self.pack), era.cells(self.pack))
        if not self.quality.is_flat:
            self._shadow_culler.show(era.cells(self.pack))
            self._shadow_views = [None, None]

    def set_moment(self, moment: Moment) -> None:
        self.moment, self._light = moment, daylight(self.pack.about, moment)
        for name, value in self._light._asdict().items():
            self._frame[name] = value

    def release(self) -> None:
        self._owner.release()

    def draw(self, target: moderngl.Framebuffer, camera: Camera, seconds: float = 0.0) -> Counts:
        """Into the target's viewport. The counts include any shadow map that was redrawn."""
        ctx, frame, counts, eye = self.ctx, self._frame, Counts(), camera.eye
        aspect = target.viewport[2] / target.viewport[3]
        distances, height = self._culler.distances(eye), max(float(eye[2] - self.landscape.height_at(eye)), 0)
        # Depth precision goes with the near plane, so that lies as far out as the nearest thing allows.
        clearance = min(float(distances.min()), 0.5 * height)
        matrix = camera.view_projection(aspect, max(_NEAREST, 0.7 * clearance / np.hypot(1, 0.6 * aspect)))
        frame["eye"], frame["seconds"] = eye, seconds % _LOOP
        eye = frame["eye"].astype(float)
        frame["haze"] = _HAZE / (1 + height / _HAZE_HEIGHT)
        frame["ray_right"], frame["ray_up"], frame["ray_forward"] = camera.rays(aspect)
        ctx.enable_only(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
        ctx.depth_func = "<="
        self._block.bind_to_uniform_block(0)
        if not self.quality.is_flat and self._nearby.follow(eye, distances):
            self._relief.write(self._nearby.fixtures)
        self._scene.use()
        if not self.quality.is_flat:
            self._cast_shadows(camera, distances, counts)

        target.use()
        target.clear()
        self._look(matrix)
        if not self.quality.is_flat:
            self._pass.draw_relief(self._relief, *self._nearby.select(eye, matrix), counts)
        if self._models:
            self._models.draw(self._culler, eye, matrix, distances, counts)
        self._pass.draw(self._culler.select(eye, matrix, distances), counts)
        self._sky.render(moderngl.TRIANGLES, 3)
        counts.draw_calls += 1
        counts.triangles += 1
        return counts

    def _look(self, matrix: Floats) -> None:
        self._frame["view_projection"] = matrix.T
        self._block.write(self._frame.tobytes())

    def _cast_shadows(self, camera: Camera, distances: Floats, counts: Counts) -> None:
        if not self._light.sun_colour.any():
            return self._shadow_map.use(UNITS["shadows"])
        eye, side = self._frame["eye"].astype(float), self._side
        for slot, wanted in enumerate(wanted_views(camera, self.landscape, self._light.sun)):
            view = self._shadow_views[slot]
            stale = view is None or not view.serves(wanted)
            view = self._shadow_views[slot] = wanted if view is None or stale else view
            matrix, name = view.matrix(eye, self.landscape, side), ("near_shadow", "far_shadow")[slot]
            self._frame[name], self._frame[f"{name}_texel"] = matrix.T, 2 * view.radius / side
            if stale:
                self._shadow_target.viewport = viewport = (slot * side, 0, side, side)
                self._shadow_target.use()
                self._shadow_target.clear(viewport=viewport)
                self._look(matrix)
                self.ctx.polygon_offset = 1.0, 2.0
                if slot == 0 and self.quality.soft_shadows:
                    self._shadow_pass.draw_relief(self._relief, *self._nearby.select(eye, None), counts)
                if self._models:
                    self._models.draw(self._culler, eye, matrix, distances, counts, depth_only=True)
                self._shadow_pass.draw(self._shadow_culler.select(eye, matrix, distances), counts)
                self.ctx.polygon_offset = 0.0, 0.0
        return self._shadow_map.use(UNITS["shadows"])
