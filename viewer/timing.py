"""GPU time a frame, without waiting for it."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import moderngl

_LAG = 4  # frames; reading a query sooner would stall until the GPU had caught up


class GpuTimer:
    def __init__(self, ctx: moderngl.Context) -> None:
        self._queries = deque(ctx.query(time=True) for _ in range(_LAG))
        self._begun = 0
        self.milliseconds = 0.0  # of the frame that was begun `_LAG` frames ago

    @contextmanager
    def frame(self) -> Iterator[None]:
        query = self._queries[0]
        if self._begun > _LAG:  # some drivers get their very first query wrong
            self.milliseconds = query.elapsed / 1e6
        self._begun += 1
        self._queries.rotate(-1)
        with query:
            yield
