"""The well and the cubes that have landed in it."""

from dataclasses import dataclass, replace
from itertools import product

from .pieces import Cells, extent, placed, shifted, turned

# Where a turned piece is tried, nearest first. None is upwards, or turning could keep a piece aloft.
_KICKS = sorted(product(range(-3, 4), range(-3, 4)), key=lambda kick: abs(kick[0]) + abs(kick[1]))


@dataclass(frozen=True)
class Well:
    """Open at the top: a piece may be above `height`, but must not land there."""

    width: int
    depth: int
    height: int
    stack: Cells = frozenset()

    def inside(self, cells: Cells) -> bool:
        return all(0 <= x < self.width and 0 <= y < self.depth and z >= 0 for x, y, z in cells)

    def holds(self, cells: Cells) -> bool:
        return self.inside(cells) and self.stack.isdisjoint(cells)

    def entering(self, pose: Cells) -> Cells:
        """A new piece, over the middle of the mouth."""
        wide, deep, _ = extent(pose)
        return placed(pose, (self.width - wide) // 2, (self.depth - deep) // 2, self.height)

    def move(self, cells: Cells, dx: int, dy: int, dz: int = 0) -> Cells | None:
        moved = shifted(cells, dx, dy, dz)
        return moved if self.holds(moved) else None

    def turn(self, cells: Cells, axis: str) -> Cells | None:
        """Walls push a turned piece back in; the floor and the stack refuse the turn."""
        new = turned(cells, axis)
        within = next(filter(self.inside, (shifted(new, *kick, 0) for kick in _KICKS)), None)
        return within if within and self.holds(within) else None

    def landing(self, cells: Cells) -> Cells:
        while lower := self.move(cells, 0, 0, -1):
            cells = lower
        return cells

    def settled(self, cells: Cells) -> Cells:
        """A landed piece after it has broken up, and each of its columns has fallen by itself."""
        columns = (frozenset(cell for cell in cells if cell[:2] == place[:2]) for place in cells)
        return frozenset().union(*map(self.landing, columns))

    def adding(self, cells: Cells) -> "Well":
        return replace(self, stack=self.stack | cells)

    def gaps(self, layer: int) -> set[tuple[int, int]]:
        columns = product(range(self.width), range(self.depth))
        return {(x, y) for x, y in columns if (x, y, layer) not in self.stack}

    def full_layers(self) -> list[int]:
        return [layer for layer in sorted({z for _, _, z in self.stack}) if not self.gaps(layer)]

    def cleared(self) -> "Well":
        """Without the full layers, and with what lay on them moved down."""
        full = self.full_layers()
        kept = ((x, y, z - sum(layer < z for layer in full)) for x, y, z in self.stack if z not in full)
        return replace(self, stack=frozenset(kept))

    @property
    def top(self) -> int:
        return max((z + 1 for _, _, z in self.stack), default=0)

    @property
    def overflows(self) -> bool:
        return self.top > self.height

    def open_layer(self) -> int:
        """The lowest layer that can still be filled from above."""
        roofed = {z for x, y, top in self.stack for z in range(top) if (x, y, z) not in self.stack}
        return next(layer for layer in range(self.top + 1) if layer not in roofed)

    def suits(self, landed: Cells) -> bool:
        """Whether a piece lies in the open layer, with no overhang."""
        layer = self.open_layer()
        return all((x, y, layer) in landed for x, y, _ in landed)

    def spell(self) -> str:
        """For an event: the layers from the floor up, each as rows of # and . between slashes."""
        return " ".join(
            "/".join(
                "".join(".#"[(x, y, z) in self.stack] for x in range(self.width)) for y in range(self.depth)
            )
            for z in range(max(self.top, 1))
        )
