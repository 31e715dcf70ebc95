"""Pictures drawn over the town. Each is painted once and kept as a texture until it has long gone unused."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

import moderngl
from PIL import Image

from viewer.gl import UNITS, Owner

Box = tuple[float, float, float, float]  # left, top, width, height
_MOST, _MOST_PIXELS = 192, 40_000_000
_WHOLE = (0.0, 0.0, 1.0, 1.0)


class Sprites:
    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx, self._owner = ctx, Owner(ctx)
        self._program = self._owner.program("sprite.vert", "sprite.frag")
        self._quad = self._owner.keep(ctx.vertex_array(self._program, []))
        self._kept: OrderedDict[Hashable, moderngl.Texture] = OrderedDict()
        self._pixels, self._largest = 0, ctx.info["GL_MAX_TEXTURE_SIZE"]

    def get(self, key: Hashable, paint: Callable[[], Image.Image]) -> moderngl.Texture:
        """It stays valid until the next `begin`."""
        if key not in self._kept:
            picture = paint().convert("RGBA")
            picture = picture.crop(
                (0, 0, min(picture.width, self._largest), min(picture.height, self._largest))
            ).convert("RGBa")
            texture = self._kept[key] = self._owner.keep(self._ctx.texture(picture.size, 4, picture.tobytes()))
            texture.repeat_x = texture.repeat_y = False
            self._pixels += picture.width * picture.height
        self._kept.move_to_end(key)
        return self._kept[key]

    def begin(self, size: tuple[int, int], blend: bool = True) -> None:
        while len(self._kept) > _MOST or self._pixels > _MOST_PIXELS:
            texture = self._kept.popitem(last=False)[1]
            self._pixels -= texture.width * texture.height
            self._owner.free(texture)
        self._program["screen"].value = size
        self._ctx.enable_only(moderngl.BLEND if blend else moderngl.NOTHING)
        over: Any = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
        self._ctx.blend_func = over

    def draw(self, texture: moderngl.Texture, box: Box, opacity: float = 1.0, part: Box = _WHOLE) -> None:
        """`part` is in shares of the picture."""
        texture.use(UNITS["atlas"])
        self._program["box"].value, self._program["part"].value, self._program["opacity"].value = box, part, opacity
        self._quad.render(moderngl.TRIANGLE_STRIP, 4)

    def release(self) -> None:
        self._owner.release()
