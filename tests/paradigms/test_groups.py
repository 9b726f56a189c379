from itertools import combinations, islice, pairwise

import numpy as np
import pytest

from bciloop.paradigms.speller.groups import flash_groups, flash_rounds


def rounds(kind, n_rows, n_columns, number=8):
    return list(islice(flash_rounds(kind, n_rows, n_columns, np.random.default_rng(0)), number))


def steps(group, n_columns):
    places = [divmod(cell, n_columns) for cell in group]
    return [(abs(a[0] - b[0]), abs(a[1] - b[1])) for a, b in combinations(places, 2)]


@pytest.mark.parametrize("n_rows", range(1, 10))
def test_spread_groups_tell_cells_apart_and_spare_neighbours_on_any_grid(n_rows):
    for n_columns in range(2, 12):
        drawn = rounds("spread", n_rows, n_columns)
        assert len({len(groups) for groups in drawn}) == 1
        for groups in drawn:
            patterns = {tuple(cell in group for group in groups) for cell in range(n_rows * n_columns)}
            assert len(patterns) == n_rows * n_columns
            assert {sum(pattern) for pattern in patterns} in ({1}, {2})
        for group, following in pairwise(group for groups in drawn for group in groups):
            assert group
            assert not set(group) & set(following)
            assert not {(0, 1), (1, 0)} & set(steps(group, n_columns))


def test_diagonal_neighbours_seldom_flash_together_and_rounds_differ():
    drawn = rounds("spread", 6, 6, 50)
    together = sum(steps(group, 6).count((1, 1)) for groups in drawn for group in groups)
    assert together / len(drawn) < 5  # of 50 pairs, of which a blind deal would light 25
    assert len({frozenset(groups) for groups in drawn}) == len(drawn)


def test_a_single_cell_still_flashes():
    assert rounds("spread", 1, 1, 2) == [[(0,)], [(0,)]]


@pytest.mark.parametrize("kind", ["rows-columns", "cheng"])
def test_fixed_groups_come_once_a_round_and_never_twice_running(kind):
    drawn = rounds(kind, 6, 6, 100)
    assert all(sorted(groups) == sorted(flash_groups(kind, 6, 6)) for groups in drawn)
    assert all(first[-1] != second[0] for first, second in pairwise(drawn))
