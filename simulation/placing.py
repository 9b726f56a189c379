"""Where a Tetris player wants a piece, and how they picture turning it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

Cells = frozenset[tuple[int, int, int]]

MOST_BLINKS = 3  # that a player thinks ahead
BLINK_COST, STEP_COST, OVERSHOOT_COST = 1.5, 0.4, 0.8  # against 1 for a cube that lies a layer higher
HOLE_COST, EDGE_COST, CLEARING_GAIN = 7.0, 0.5, 20.0


@dataclass(frozen=True)
class Plan:
    blinks: tuple[str, ...]  # still to be made
    x: int  # of the piece's corner
    y: int


def corner(cells: Iterable[tuple[int, int, int]]) -> tuple[int, ...]:
    return tuple(map(min, zip(*cells, strict=True)))


def _pose(cells: Iterable[tuple[int, int, int]]) -> Cells:
    left, back, bottom = corner(cells := list(cells))
    return frozenset((x - left, y - back, z - bottom) for x, y, z in cells)


def _poses(piece: Cells, axis: str, most: int) -> dict[Cells, tuple[str, ...]]:
    """Each pose that so many blinks reach, with the shortest way to it."""
    poses: dict[Cells, tuple[str, ...]] = {}
    ways: list[tuple[Cells, str, tuple[str, ...]]] = [(_pose(piece), axis, ())]
    for pose, about, blinks in ways:
        poses.setdefault(pose, blinks)
        if len(blinks) < most:
            turned = _pose({"X": (x, -z, y), "Y": (z, y, -x), "Z": (-y, x, z)}[about] for x, y, z in pose)
            ways.append((turned, about, (*blinks, "blink")))
            ways.append((pose, "YZX"["XYZ".index(about)], (*blinks, "double_blink")))
    return poses


def plan(piece: Cells, axis: str, stack: Cells, width: int, depth: int, *, blinking: bool) -> Plan:
    """Low, without holes and soon reached; against a wall if it can be, since a wall stops an overshoot."""
    heights = dict.fromkeys(product(range(width), range(depth)), 0)
    for x, y, z in stack:
        heights[x, y] = max(heights[x, y], z + 1)
    here_x, here_y, _ = corner(piece)
    costs = {}
    for pose, blinks in _poses(piece, axis, MOST_BLINKS * blinking).items():
        last_x, last_y = width - 1 - max(x for x, _, _ in pose), depth - 1 - max(y for _, y, _ in pose)
        for left, back in product(range(last_x + 1), range(last_y + 1)):
            bottom = max(heights[left + x, back + y] - z for x, y, z in pose)
            landed = frozenset((left + x, back + y, bottom + z) for x, y, z in pose)
            costs[Plan(blinks, left, back)] = (
                _untidiness(landed, stack, heights)
                + BLINK_COST * len(blinks)
                + STEP_COST * (abs(left - here_x) + abs(back - here_y))
                + OVERSHOOT_COST * ((left not in (0, here_x, last_x)) + (back not in (0, here_y, last_y)))
            )
    return min(costs, key=costs.__getitem__)


def _untidiness(landed: Cells, stack: Cells, heights: dict[tuple[int, int], int]) -> float:
    after, cubes = dict(heights), stack | landed
    for x, y, z in landed:
        after[x, y] = max(after[x, y], z + 1)
    roofed = sum(
        after[column] - heights[column] > sum(cell[:2] == column for cell in landed) for column in after
    )
    edges = sum(
        after.get(beside, high) != high
        for (x, y), high in after.items()
        for beside in ((x + 1, y), (x, y + 1))
    )
    full = sum(all((x, y, layer) in cubes for x, y in after) for layer in {z for _, _, z in landed})
    return sum(z for _, _, z in landed) + HOLE_COST * roofed + EDGE_COST * edges - CLEARING_GAIN * full
