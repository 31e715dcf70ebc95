"""How much input a build accepts. Each limit is far above real use; docs/input.md lists them.

The corners of a cleaned outline and the extent of a town are limited in `tolerances`.
"""

from typing import Final

from pipeline.errors import InputError

MAX_FEATURES: Final = 2_000_000  # buildings of one build, and features of one file
MAX_SOURCE_CORNERS: Final = 100_000  # of one feature before it is cleaned
MAX_SEGMENTS: Final = 5_000_000  # of all loose lines
MAX_CROSSINGS: Final = 200_000  # among loose lines, beyond one for each segment
MAX_BYTES: Final = 1 << 30  # of a file that is parsed in memory, and of an archive once unpacked
MAX_MEMBERS: Final = 10_000  # files in an archive
MAX_BLOCK_DEPTH: Final = 32  # blocks within blocks in a drawing


def require_at_most(limit: int, count: int, where: object, things: str, advice: str) -> None:
    if count > limit:
        raise InputError(f"{where}: has {count:,} {things}, and the limit is {limit:,}; {advice}")
