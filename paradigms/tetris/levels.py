"""The levels, and the dealer who assists. Assistance picks and turns a piece, but never steers it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from .pieces import SHAPES, Cells, extent, flat_poses, placed
from .well import Well


@dataclass(frozen=True)
class Level:
    well: tuple[int, int, int]  # width, depth and height
    pieces: tuple[str, ...]
    fall: float  # layers a second
    assist: bool


_FLAT = ("square", "long", "ell", "tee", "skew")
LEVELS = {
    1: Level((4, 4, 7), ("square",), 0.45, assist=True),
    2: Level((4, 4, 8), ("square", "square", "corner", "bar"), 0.38, assist=True),
    3: Level((4, 4, 10), (*_FLAT, "corner", "bar"), 0.5, assist=True),
    4: Level((5, 5, 12), (*_FLAT, "corner", "bar", "domino"), 0.55, assist=False),
    5: Level((5, 5, 12), (*_FLAT, "tripod", "left_screw", "right_screw"), 0.7, assist=False),
}
FILLERS = ("bar", "corner", "domino", "cube")


def bag(pieces: tuple[str, ...], rng: np.random.Generator) -> Iterator[str]:
    """Every piece once in a shuffled order, over and over."""
    while True:
        yield from (pieces[index] for index in rng.permutation(len(pieces)))


def fitting(well: Well, name: str, others: tuple[str, ...]) -> tuple[str, Cells]:
    """That piece, or else the largest that will do, held so that the open layer has a place for it."""
    layer = well.open_layer()
    gaps = well.gaps(layer)
    for shape in (name, *sorted((*others, *FILLERS), key=lambda other: -len(SHAPES[other]))):
        snugness = {pose: _snugness(well, pose, gaps) for pose in flat_poses(shape)}
        if max(snugness.values()):
            return shape, max(snugness, key=snugness.__getitem__)
    return name, SHAPES[name]


def _snugness(well: Well, pose: Cells, gaps: set[tuple[int, int]]) -> int:
    """The most edges that a pose can share with walls and cubes while it lies in the gaps; 0 if it cannot."""
    wide, deep, _ = extent(pose)
    best = 0
    for left, back in product(range(well.width - wide + 1), range(well.depth - deep + 1)):
        cells = placed(pose, left, back, 0)
        if all((x, y) in gaps and (x, y, 0) in cells for x, y, _ in cells):
            sides = ((x + dx, y + dy) for x, y, _ in cells for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)))
            best = max(best, 1 + sum(side not in gaps for side in sides))
    return best
