"""Which cells flash together. Cells are numbered in reading order."""

# The two groups of each cell (Cheng, Jin & Wang 2017).
CHENG = (
    (1, 4), (1, 5), (1, 6), (1, 7), (1, 8), (1, 9),
    (2, 10), (2, 5), (2, 6), (2, 7), (2, 8), (2, 9),
    (3, 10), (3, 11), (3, 6), (3, 7), (3, 8), (3, 9),
    (4, 10), (4, 11), (4, 12), (4, 7), (4, 8), (4, 9),
    (5, 10), (5, 11), (5, 12), (1, 10), (5, 8), (5, 9),
    (6, 10), (6, 11), (6, 12), (3, 12), (2, 11), (6, 9),
)  # fmt: skip


def flash_groups(kind: str, n_rows: int, n_columns: int) -> list[tuple[int, ...]]:
    if kind == "cheng":
        return [tuple(cell for cell, pair in enumerate(CHENG) if group in pair) for group in range(1, 13)]
    cells = tuple(range(n_rows * n_columns))
    columns = [cells[column::n_columns] for column in range(n_columns)]
    return columns + [cells[row * n_columns : (row + 1) * n_columns] for row in range(n_rows)]
