"""Which cells flash together. Cells are numbered in reading order."""

from collections.abc import Iterator, Sequence
from itertools import combinations, count

import numpy as np

from ..flash_rules import Group, shuffled_rounds

FEW_CELLS = 8  # up to here, flashing each cell alone makes a round no longer than groups would

# The two groups of each cell (Cheng, Jin & Wang 2017).
CHENG = (
    (1, 4), (1, 5), (1, 6), (1, 7), (1, 8), (1, 9),
    (2, 10), (2, 5), (2, 6), (2, 7), (2, 8), (2, 9),
    (3, 10), (3, 11), (3, 6), (3, 7), (3, 8), (3, 9),
    (4, 10), (4, 11), (4, 12), (4, 7), (4, 8), (4, 9),
    (5, 10), (5, 11), (5, 12), (1, 10), (5, 8), (5, 9),
    (6, 10), (6, 11), (6, 12), (3, 12), (2, 11), (6, 9),
)  # fmt: skip


def flash_groups(kind: str, n_rows: int, n_columns: int) -> list[Group]:
    if kind == "cheng":
        return [tuple(cell for cell, pair in enumerate(CHENG) if group in pair) for group in range(1, 13)]
    cells = tuple(range(n_rows * n_columns))
    columns = [cells[column::n_columns] for column in range(n_columns)]
    return columns + [cells[row * n_columns : (row + 1) * n_columns] for row in range(n_rows)]


def flash_rounds(kind: str, n_rows: int, n_columns: int, rng: np.random.Generator) -> Iterator[list[Group]]:
    """Endless rounds of one length, each a list of groups in the order to flash."""
    if kind != "spread":
        return shuffled_rounds(flash_groups(kind, n_rows, n_columns), rng)
    if n_rows * n_columns <= FEW_CELLS:
        return shuffled_rounds([(cell,) for cell in range(n_rows * n_columns)], rng)
    return _spread_rounds(n_rows, n_columns, rng)


def _spread_rounds(n_rows: int, n_columns: int, rng: np.random.Generator) -> Iterator[list[Group]]:
    """The two colours of a chessboard take turns (after Townsend et al. 2010).

    So cells that share a side never flash together, and no cell flashes twice running. Each round deals
    the cells anew, so that no wrong cell keeps sharing the target's flashes.
    """
    cells = range(n_rows * n_columns)
    colours = [[cell for cell in cells if sum(divmod(cell, n_columns)) % 2 == odd] for odd in (0, 1)]
    n_groups = next(n for n in count(2) if n * (n - 1) // 2 >= len(colours[0]))
    while True:
        light, dark = (_deal(colour, n_columns, n_groups, rng) for colour in colours)
        if all(light + dark):
            yield [group for turn in zip(light, dark, strict=True) for group in turn]


def _deal(cells: Sequence[int], n_columns: int, n_groups: int, rng: np.random.Generator) -> list[Group]:
    """Give each cell its own pair of groups: if one is left, a pair apart from its diagonal neighbours'."""
    pairs = [1 << first | 1 << second for first, second in combinations(range(n_groups), 2)]  # as bits
    free = [pairs[index] for index in rng.permutation(len(pairs))]
    dealt: dict[int, int] = {}
    for cell in cells:  # a place past the grid's edge wraps round, which only makes this more careful
        near = dealt.get(cell - n_columns - 1, 0) | dealt.get(cell - n_columns + 1, 0)
        dealt[cell] = next((pair for pair in free if not pair & near), free[0])
        free.remove(dealt[cell])
    return [tuple(cell for cell in cells if dealt[cell] >> group & 1) for group in range(n_groups)]
