"""Draws one frame of a pack: shadows if they are stale, then relief, buildings, trees, ground and sky."""

import math
from functools import cache
from typing import Any

import moderngl
import numpy as np

from pipeline.arrays import Floats
from pipeline.pack import Pack
from viewer.camera import FIELD_OF_VIEW, Camera
from viewer.culling import Culler
from viewer.daylight import Moment, daylight
from viewer.era import Era
from viewer.far.blocks import Blocks
from viewer.frame import FRAME, LIGHT
from viewer.frustum import Outlook, planes_of_matrix
from viewer.gl import UNITS, Constants, Owner, Table
from viewer.landscape import Landscape
from viewer.models import Models
from viewer.nearby import NearbyRelief
from viewer.passes import Counts, Pass
from viewer.quality import Quality, Tuning, is_software
from viewer.scene import Scene
from viewer.shadows import ShadowView, wanted_views
from viewer.surroundings import Surroundings, ground_constants

_NEAREST = 0.3  # metres to the near plane, among the houses
_HAZE, _HAZE_HEIGHT = 1 / 11000, 1200.0  # extinction a metre near the ground; the height by which it has thinned
_LOOP = 4000.0  # seconds after which water and clouds repeat exactly, so the clock never outgrows a float
_PAPER = (0.86, 0.87, 0.88, 1.0)  # behind `--quality flat`
_STEEPEST_OCCLUDED = 0.45  # radians of pitch, past which upright strips no longer cover the view
_SLACK_METRES, _SLACK_RADIANS = 5.0, 0.12
_TANGENT = float(np.tan(FIELD_OF_VIEW / 2))


class Renderer:
    def __init__(
        self,
        ctx: moderngl.Context,
        pack: Pack,
        quality: Quality,
        moment: Moment,
        era: Era | None = None,
        tuning: Tuning | None = None,
    ) -> None:
        self.ctx, self.pack, self.quality, self.landscape = ctx, pack, quality, Landscape(pack)
        self.tuning = tuning = tuning or Tuning()
        self._software = is_software(ctx.info["GL_RENDERER"]) if tuning.software is None else tuning.software
        self._owner, self._compiled = owner, _ = Owner(ctx), Owner(ctx)
        self._scene = Scene(owner, pack, quality, self._software)
        self._blocks = Blocks(ctx, pack, quality.is_flat, keep_all=tuning.draw == "merged")
        self._culler = Culler(pack, self.landscape, self._blocks, quality, tuning)
        self._frame = np.zeros((), FRAME)
        self._block = owner.keep(ctx.buffer(reserve=FRAME.itemsize, dynamic=True))
        self._light_block = owner.keep(ctx.buffer(reserve=LIGHT.itemsize))
        self._side = min(quality.shadow_side, ctx.info["GL_MAX_TEXTURE_SIZE"] // 2)
        self._trees: moderngl.Buffer | None = None
        self._take_moment(moment)
        self.era = era or Era.of(pack)
        if not quality.is_flat:
            self._add_detail()
        self._compile(light_too=self._software)
        self.set_era(self.era)
        pack.let_go()

    def _add_detail(self) -> None:
        ctx, owner = self.ctx, self._owner
        self._nearby, self._relief = NearbyRelief(self.pack, self.quality.relief_reach), Table(owner, "fixtures")
        self._shadow_map = owner.keep(ctx.depth_texture((2 * self._side, self._side)))
        self._shadow_map.filter = moderngl.LINEAR, moderngl.LINEAR
        self._shadow_map.repeat_x = self._shadow_map.repeat_y = False
        self._shadow_target = owner.keep(ctx.framebuffer(depth_attachment=self._shadow_map))

    def _compile(self, light_too: bool) -> None:
        owner, scene, quality, self._light_is_compiled = self._compiled, self._scene, self.quality, light_too
        owner.release()
        constants: Constants = {
            "FLAT": quality.is_flat,
            "SOFT_SHADOWS": quality.soft_shadows,
            "ANISOTROPIC": scene.anisotropy > 1,
        }
        constants |= {"RELIEF_REACH": float(quality.relief_reach), "SHADOW_PIXEL": 1 / max(self._side, 1)}
        constants |= {name.upper(): value for name, value in self._light._asdict().items() if light_too}
        ground = {} if quality.is_flat else ground_constants(self.pack)

        @cache
        def programs(vertex: str, fragment: str, *switches: str) -> Any:
            return owner.program(
                vertex,
                fragment,
                **constants | ground if vertex == "ground.vert" else constants,
                **dict.fromkeys(switches, True),
            )

        self._pass, self._shadow_pass = (
            Pass(owner, scene, self._blocks, programs, self.tuning, depth) for depth in (False, True)
        )
        self._surroundings = None if quality.is_flat else Surroundings(owner, self.pack, programs)
        self._models = Models(owner, scene, programs) if len(self.pack["placements"]) and not quality.is_flat else None

    def set_era(self, era: Era) -> None:
        self.era, pack = era, self.pack
        standing, cells = era.bodies(pack), era.cells(pack)
        shown = standing & ((pack["body_facts"]["placement"] < 0) | self.quality.is_flat)  # else a model stands in
        self._scene.show(shown, era.year)
        self._blocks.show(shown)
        self._culler.show(shown, cells)
        self._shadow_views: list[ShadowView | None] = [None, None]
        self._outlook: Outlook | None = None
        if self._models:
            self._models.show(standing, cells)
        if not self.quality.is_flat:
            self._nearby.forget()
        if len(runs := self._culler.trees):
            trees = pack["fixtures"][runs["first"][0] :][: runs["count"].sum()].copy()
            trees["size"] *= np.repeat(cells[runs["cell"]], runs["count"])[:, None]
            self._trees = self._trees or self._owner.buffer(trees)
            self._trees.write(trees.view(np.uint8))

    def set_moment(self, moment: Moment) -> None:
        self._take_moment(moment)
        if self._light_is_compiled:  # once the sun has moved it may well move again, so it stays a uniform
            self._blocks.release()
            self._compile(light_too=False)
            self.set_era(self.era)

    def _take_moment(self, moment: Moment) -> None:
        self.moment, self._light = moment, daylight(self.pack.about, moment)
        block = np.zeros((), LIGHT)
        for name, value in self._light._asdict().items():
            block[name] = value
        self._light_block.write(block.tobytes())
        self._sunny = bool(self._light.sun_colour.any())

    def buffer_bytes(self) -> int:
        return self._owner.bytes() + self._compiled.bytes() + self._blocks.bytes()

    def release(self) -> None:
        for made in (self._blocks.release, self._compiled.release, self._owner.release):
            made()

    def draw(self, target: moderngl.Framebuffer, camera: Camera, seconds: float = 0.0) -> Counts:
        """Into the target's viewport. The counts include any shadow map that was redrawn."""
        ctx, frame, counts, culler, viewport = self.ctx, self._frame, Counts(), self._culler, target.viewport
        aspect, flat = viewport[2] / viewport[3], self.quality.is_flat
        frame["eye"], frame["seconds"] = camera.eye, seconds % _LOOP
        eye = frame["eye"].astype(float)
        nearest, ground = culler.follow(eye, 2 * _TANGENT / viewport[3]), self.landscape.height_under(eye)
        height = max(float(eye[2]) - ground, 0)
        # Depth precision goes with the near plane, so that lies as far out as the nearest thing allows.
        near = max(_NEAREST, 0.7 * min(nearest, 0.5 * height) / (1 + 0.36 * aspect**2) ** 0.5)
        ctx.enable_only(moderngl.DEPTH_TEST | moderngl.CULL_FACE | moderngl.PROGRAM_POINT_SIZE)
        ctx.depth_func = "<="
        self._block.bind_to_uniform_block(0)
        self._light_block.bind_to_uniform_block(1)
        self._blocks.trim()
        self._scene.use()
        if not flat:
            frame["haze"] = _HAZE / (1 + height / _HAZE_HEIGHT)
            frame["ray_right"], frame["ray_up"], frame["ray_forward"] = camera.rays(aspect)
            frame["anchor_of_detail"], frame["detail_reach"], frame["trim_reach"] = (
                culler.anchor,
                culler.reach,
                culler.trim_reach,
            )
            if self._nearby.follow(eye, culler.vicinity):
                self._relief.write(self._nearby.fixtures)
                self._outlook = None
            self._cast_shadows(camera, eye, height, counts)
        if self._outlook is None or self._chosen_at is not culler.anchor or not self._outlook.holds(camera, aspect):
            self._choose(camera, eye, aspect, ground, nearest)

        target.use()
        target.clear(*_PAPER)
        self._look(camera.view_projection(aspect, near), viewport)
        if not flat:
            self._pass.draw_relief(self._relief, self._relief_selection, counts)
        self._pass.draw(self._selection, target, self._trees, counts)
        if self._models:
            self._models.draw(self._selection.cells, culler.distances, counts)
        if self._surroundings:
            self._surroundings.draw(counts)
        return counts

    def _choose(self, camera: Camera, eye: Floats, aspect: float, ground: float, nearest: float) -> None:
        """On a GPU, Python's time is dearer than triangles, so a wider view is chosen once for several frames. A
        software renderer gets no more than it must, and not what walls hide."""
        culler, culling, horizon = self._culler, self.tuning.culling, None
        slack = (
            (0.0, 0.0)
            if self._software
            else (max(_SLACK_METRES, 0.1 * nearest, 0.5 * (eye[2] - ground)), _SLACK_RADIANS)
        )
        self._outlook = Outlook(tuple(camera.eye.tolist()), camera.heading, camera.pitch, aspect, *slack)
        planes = self._outlook.planes(camera.axes()) if culling else None
        if self._software and culling and abs(camera.pitch) < _STEEPEST_OCCLUDED and len(culler.vicinity.bodies):
            spread = _TANGENT * aspect / (math.cos(camera.pitch) - _TANGENT * abs(math.sin(camera.pitch)))
            horizon = culler.vicinity.horizon(eye, camera.heading, spread, ground, not self.quality.is_flat)
        self._chosen_at: Floats = culler.anchor
        self._selection = culler.select(planes, horizon)
        if not self.quality.is_flat:
            self._relief_selection = self._nearby.select(eye, slack[0], planes, horizon)

    def _look(self, matrix: Floats, viewport: tuple[int, int, int, int]) -> None:
        left, bottom, width, height = viewport
        self._frame["view_projection"] = matrix.T
        self._frame["viewport"] = left + width / 2, bottom + height / 2, width / 2, height / 2
        self._block.write(self._frame.tobytes())

    def _cast_shadows(self, camera: Camera, eye: Floats, height: float, counts: Counts) -> None:
        side, culler = self._side, self._culler
        for slot, wanted in enumerate(
            wanted_views(camera, height, self.landscape, self._light.sun) if self._sunny else ()
        ):
            view = self._shadow_views[slot]
            if stale := view is None or not view.serves(wanted):
                view = self._shadow_views[slot] = wanted.placed(self.landscape, side)
            assert view is not None
            matrix, name = view.matrix(eye), ("near_shadow", "far_shadow")[slot]
            self._frame[name], self._frame[f"{name}_texel"] = matrix.T, 2 * view.radius / side
            if stale:
                self._shadow_target.viewport = viewport = (slot * side, 0, side, side)
                self._shadow_target.use()
                self._shadow_target.clear(viewport=viewport)
                self._look(matrix, viewport)
                self.ctx.polygon_offset = 1.0, 2.0
                # Trim is finer than the far map's texels.
                selection = culler.select(planes_of_matrix(view.rows) if self.tuning.culling else None, trim=slot == 0)
                if slot == 0 and self.quality.soft_shadows:
                    self._shadow_pass.draw_relief(self._relief, self._nearby.select(eye, 0.0, None, None), counts)
                if self._models:
                    self._models.draw(selection.cells, culler.distances, counts, depth_only=True)
                self._shadow_pass.draw(selection, self._shadow_target, self._trees, counts)
                if self._surroundings:
                    self._surroundings.draw_depth(counts)
                self.ctx.polygon_offset = 0.0, 0.0
        self._shadow_map.use(UNITS["shadows"])
