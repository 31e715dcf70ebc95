"""An off-screen picture to draw into, multisampled if asked."""

from pathlib import Path

import moderngl
from PIL import Image

from pipeline.errors import InputError
from pipeline.files import replacing
from viewer.gl import Owner
from viewer.mesa import use_float_depth
from viewer.quality import is_software

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}


class Canvas:
    def __init__(self, ctx: moderngl.Context, size: tuple[int, int], samples: int) -> None:
        if max(size) > (limit := ctx.info["GL_MAX_RENDERBUFFER_SIZE"]):
            raise InputError(f"--size: this graphics driver draws at most {limit} pixels a side")
        self.size, self._owner = size, (owner := Owner(ctx))
        samples = min(samples, ctx.max_samples)
        self._sampled = samples > 0
        self.texture = owner.keep(ctx.texture(size, 4))
        self.texture.repeat_x = self.texture.repeat_y = False
        colour = owner.keep(ctx.renderbuffer(size, samples=samples)) if samples else self.texture
        depth = owner.keep(ctx.depth_renderbuffer(size, samples=samples))
        if is_software(ctx.info["GL_RENDERER"]):
            use_float_depth(depth)
        self.target = owner.keep(ctx.framebuffer(colour, depth))
        # Without depth: a copy takes that along, and fails whole where the window's has another format.
        self.plain = owner.keep(ctx.framebuffer(self.texture))

    def resolve(self) -> moderngl.Framebuffer:
        """Brings what was drawn into `plain`, which has one sample a pixel."""
        if self._sampled:
            self._owner.ctx.copy_framebuffer(self.plain, self.target)
        return self.plain

    def picture(self) -> Image.Image:
        """Of `plain`."""
        return Image.frombytes("RGB", self.size, self.plain.read()).transpose(Image.Transpose.FLIP_TOP_BOTTOM)

    def release(self) -> None:
        self._owner.release()


def picture_format(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a screenshot is a .png or .jpg file")
    return _FORMATS[path.suffix.lower()]


def save_picture(picture: Image.Image, path: Path) -> None:
    with replacing(path) as stream:
        picture.save(stream, picture_format(path), quality=90)


def unused_name(stem: str) -> Path:
    """A picture's name in the current folder that overwrites nothing."""
    path, number = Path(f"{stem}.png"), 1
    while path.exists():
        number += 1
        path = Path(f"{stem}-{number}.png")
    return path
