"""The thin layer over ModernGL: contexts, programs from files, record textures, and freeing them."""

import math
import os
import re
import sys
from typing import Any, TypeVar

import moderngl
import numpy as np

from pipeline import layout
from pipeline.errors import InputError
from pipeline.resources import SHADERS

ROW = 4096  # texels in a row of records
_Object = TypeVar("_Object")
_CONSTANTS = {
    name: f"{getattr(layout, name)}u"
    for name in ("WALL", "SLOPE", "DECK", "ACCENT", "FIXED", "SURFACE_BITS", "SHADED", "FLAT_ELEMENT", "NO_BODY")
} | {"ROW": f"{ROW}u", "LOW_ELEMENT": str(layout.LOW_ELEMENT), "TILE_SIDE": f"{layout.TILE_SIDE}.0"}
_CONSTANTS |= {"CUT_OUT": f"{layout.CUT_OUT}u", "GLOSSY": f"{layout.GLOSSY}u"}
_CONSTANTS["PATTERN_SIDE"] = f"{layout.PATTERN_SIDE}.0"
_SWITCHES = (
    "FLAT",
    "DEPTH_ONLY",
    "RELIEF",
    "SOFT_SHADOWS",
    "ANISOTROPIC",
    "WALLS",
    "ROOFS",
    "FAR",
    "LEAVES",
    "LIT_FACES",
)
Constants = dict[str, bool | float | np.ndarray]

# Every sampler keeps one texture unit in all programs. OpenGL 3.3 promises 16 to each stage.
_TABLES = ("visible", "bodies", "offsets", "walls", "elements", "modules", "materials", "fixtures", "eaves")
_PICTURES = ("patterns", "tiles", "land", "drape", "shadows", "atlas")
UNITS = {
    name: unit for unit, name in enumerate((*_TABLES, *_PICTURES, "placements", "skins", "noise", "template_vertices"))
}


def no_opengl(cause: object) -> InputError:
    advice = "update the graphics driver"
    if sys.platform == "linux":
        advice = "install Mesa, which needs no GPU (Debian, Ubuntu: apt install libegl1 libgl1 libgl1-mesa-dri)"
    return InputError(f"OpenGL 3.3 is not available ({cause}); {advice}")


def library_names() -> dict[str, Any]:
    """The unversioned names, which ModernGL tries first, exist only where development packages do."""
    return {"libgl": "libGL.so.1"} if sys.platform == "linux" else {}


def headless_context() -> moderngl.Context:
    attempts: list[dict[str, Any]] = [library_names()]
    if sys.platform == "linux":
        egl = {"backend": "egl", "libegl": "libEGL.so.1", **library_names()}
        attempts = [egl, *attempts] if os.environ.get("DISPLAY") else [egl]
    causes = []
    for settings in attempts:
        try:
            ctx = moderngl.create_context(require=330, standalone=True, **settings)
        except Exception as error:  # glcontext raises plain Exceptions
            causes.append(error)
        else:
            ctx.extra = ctx.simple_framebuffer((1, 1))  # stands in for the screen; see Owner.release
            return ctx
    raise no_opengl(causes[0])


def _source(name: str) -> str:
    return re.sub(r'#include "(.+)"', lambda match: _source(match[1]), (SHADERS / name).read_text(encoding="utf-8"))


def _literal(value: bool | float | np.ndarray) -> str:
    if isinstance(value, np.ndarray):
        return f"vec{len(value)}({', '.join(map(_literal, value.tolist()))})"
    return str(int(value)) if isinstance(value, bool) else f"({float(value):.9e})"


class Owner:
    """Makes OpenGL objects and frees them together; ModernGL frees nothing by itself."""

    def __init__(self, ctx: moderngl.Context) -> None:
        self.ctx = ctx
        self._objects: list[Any] = []

    def keep(self, made: _Object) -> _Object:
        self._objects.append(made)
        return made

    def free(self, made: Any) -> None:
        self._objects = [kept for kept in self._objects if kept is not made]
        made.release()

    def release(self) -> None:
        if any(isinstance(made, moderngl.Framebuffer) for made in self._objects):
            (self.ctx.extra or self.ctx.screen).use()  # ModernGL rebinds the last framebuffer used, even a freed one
        while self._objects:
            self._objects.pop().release()

    def bytes(self) -> int:
        """Of its buffers and textures, without mipmaps and the driver's padding."""
        total = sum(made.size for made in self._objects if isinstance(made, moderngl.Buffer))
        pictures = [made for made in self._objects if isinstance(made, moderngl.Texture | moderngl.TextureArray)]
        return total + sum(math.prod(made.size) * made.components * int(made.dtype[-1]) for made in pictures)

    def buffer(self, array: np.ndarray) -> moderngl.Buffer:
        return self.keep(
            self.ctx.buffer(array.reshape(-1).view(np.uint8)) if array.size else self.ctx.buffer(reserve=64)
        )

    def program(self, vertex: str, fragment: str, **constants: bool | float | np.ndarray) -> Any:
        defines = (
            _CONSTANTS | dict.fromkeys(_SWITCHES, "0") | {name: _literal(value) for name, value in constants.items()}
        )
        head = "#version 330 core\n" + "".join(f"#define {name} {value}\n" for name, value in defines.items())
        program: Any = self.keep(self.ctx.program(head + _source(vertex), head + _source(fragment)))
        for name in set(program) & set(UNITS):
            program[name].value = UNITS[name]
        for binding, block in enumerate(("Frame", "Light")):
            if block in set(program):
                program[block].binding = binding
        return program

    def mesh(
        self, program: Any, vertices: moderngl.Buffer, fields: str, indices: moderngl.Buffer | None
    ) -> moderngl.VertexArray:
        """`fields` reads as "position:3f tag:1u"; those that the program does not use are stepped over."""
        pairs = [field.split(":") for field in fields.split()]
        used = set(program)
        form = " ".join(kind if name in used else f"{4 * int(kind[:-1])}x" for name, kind in pairs)
        content = (vertices, form, *(name for name, _ in pairs if name in used))
        return self.keep(self.ctx.vertex_array(program, [content], indices, 4))


class Table:
    """Records in a texture, for `texelFetch`. OpenGL 3.3 has no storage buffers."""

    def __init__(self, owner: Owner, name: str, words: int = 4) -> None:
        self._owner, self.name, self._words = owner, name, words
        self._texture: moderngl.Texture | None = None

    def write(self, records: np.ndarray) -> "Table":
        words = np.ascontiguousarray(records).reshape(-1).view(np.uint32)
        full, rest = divmod(len(words) // self._words, ROW)
        if self._texture is None or full >= self._texture.height:
            if full >= self._owner.ctx.info["GL_MAX_TEXTURE_SIZE"]:
                raise InputError(f"the town has too many {self.name} for this graphics driver; build a part of it")
            if self._texture is not None:
                self._owner.free(self._texture)
            self._texture = self._owner.keep(self._owner.ctx.texture((ROW, full + 1), self._words, dtype="u4"))
            self._texture.filter = moderngl.NEAREST, moderngl.NEAREST
        if full:
            self._texture.write(words[: full * ROW * self._words], (0, 0, ROW, full))
        if rest:
            self._texture.write(words[full * ROW * self._words :], (0, full, rest, 1))
        return self

    def use(self) -> None:
        if self._texture is not None:
            self._texture.use(UNITS[self.name])
