"""GPU time a frame, without waiting for it."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import moderngl

from viewer.quality import is_software

_LAG = 4  # frames; reading a query sooner would stall until the GPU had caught up


@contextmanager
def timed(ctx: moderngl.Context, query: moderngl.Query, software: bool) -> Iterator[None]:
    with query:
        if software:  # Mesa's would stamp the start along with the draws after it, and so read about 0
            ctx.finish()
        yield


class GpuTimer:
    def __init__(self, ctx: moderngl.Context) -> None:
        self._queries = deque(ctx.query(time=True) for _ in range(_LAG))
        self._ctx, self._software, self._begun = ctx, is_software(ctx.info["GL_RENDERER"]), 0
        self.milliseconds = 0.0  # of the frame that was begun `_LAG` frames ago

    @contextmanager
    def frame(self) -> Iterator[None]:
        query = self._queries[0]
        if self._begun > _LAG:  # some drivers get their very first query wrong
            self.milliseconds = query.elapsed / 1e6
        self._begun += 1
        self._queries.rotate(-1)
        with timed(self._ctx, query, self._software):
            yield
