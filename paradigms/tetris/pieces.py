"""The pieces, as sets of cubes. x points to the Left wall, y to the Foot wall and z up."""

from collections.abc import Iterable
from functools import cache

Cell = tuple[int, int, int]
Cells = frozenset[Cell]

AXES = "XYZ"

# Rows from above; a 2 is two cubes high.
_PLANS = {
    "cube": "1",
    "domino": "11",
    "bar": "111",
    "corner": "11 10",
    "square": "11 11",
    "long": "1111",
    "ell": "111 100",
    "tee": "111 010",
    "skew": "110 011",
    "tripod": "21 10",
    "left_screw": "12 10",
    "right_screw": "11 20",
}
SHAPES: dict[str, Cells] = {
    name: frozenset(
        (x, y, z)
        for y, row in enumerate(plan.split())
        for x, high in enumerate(row)
        for z in range(int(high))
    )
    for name, plan in _PLANS.items()
}


def shifted(cells: Iterable[Cell], dx: int, dy: int, dz: int) -> Cells:
    return frozenset((x + dx, y + dy, z + dz) for x, y, z in cells)


def corner(cells: Cells) -> Cell:
    """The least x, y and z."""
    x, y, z = map(min, zip(*cells, strict=True))
    return x, y, z


def extent(cells: Cells) -> Cell:
    x, y, z = (max(values) - min(values) + 1 for values in zip(*cells, strict=True))
    return x, y, z


def placed(cells: Cells, x: int, y: int, z: int) -> Cells:
    """The same shape with its corner there."""
    left, back, bottom = corner(cells)
    return shifted(cells, x - left, y - back, z - bottom)


def turned(cells: Cells, axis: str) -> Cells:
    """A right-handed quarter turn about the piece's middle. Four of them bring it back to its place."""
    quarter = frozenset({"X": (x, -z, y), "Y": (z, y, -x), "Z": (-y, x, z)}[axis] for x, y, z in cells)
    sizes = zip(corner(cells), extent(cells), extent(quarter), strict=True)
    return placed(quarter, *(low + int((before - after) / 2) for low, before, after in sizes))


@cache
def flat_poses(name: str) -> list[Cells]:
    """Every way to hold a piece that leaves it as low as it can be."""
    poses = [SHAPES[name]]
    for pose in poses:
        for axis in AXES:
            if (new := placed(turned(pose, axis), 0, 0, 0)) not in poses:
                poses.append(new)
    return [pose for pose in poses if extent(pose)[2] == extent(poses[0])[2]]


def spell(cells: Cells) -> str:
    """For an event."""
    return " ".join(f"{x},{y},{z}" for x, y, z in sorted(cells))
