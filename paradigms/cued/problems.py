"""Fresh problems for mental tasks, so that none is answered from memory."""

from collections.abc import Sequence
from functools import cache
from itertools import permutations, product
from typing import TYPE_CHECKING

import numpy as np

from .figure import in_plain_view

if TYPE_CHECKING:
    from .sections import Task


@cache
def _multiplications() -> list[str]:
    """Two-digit factors, without the easy ones: round numbers, those ending in 1, and squares."""
    factors = [number for number in range(12, 100) if number % 10 > 1]
    return [f"{first} × {second}" for first, second in product(factors, factors) if first > second]


@cache
def _subtractions() -> list[str]:
    return [f"{start} − {step}" for start in range(201, 1000) for step in (6, 7, 8, 13)]


@cache
def _figures() -> list[str]:
    """Ten cubes in four arms at right angles, as the steps from cube to cube: "x" is along x, "X" against."""
    figures = (
        "".join(axis * length for axis, length in zip((first, second, turn, last), arms, strict=True))
        for first, second, third in permutations("xyz")
        for turn, last in product((third, third.upper()), (first, first.upper()))
        for arms in ((2, 3, 2, 2), (2, 2, 3, 2), (3, 3, 2, 1), (1, 3, 3, 2))
    )
    return list(filter(in_plain_view, figures))


POOLS = {"multiplication": _multiplications, "subtraction": _subtractions, "figure": _figures}


class Deck:
    """Deals one task's problems at random, none twice until all have been used."""

    def __init__(self, task: "Task", rng: np.random.Generator) -> None:
        self._pool: Sequence[str] = task.prompts or (POOLS[task.problem]() if task.problem else ())
        self._rng, self._left = rng, list(self._pool)

    def deal(self) -> str:
        """Empty for a task that has no problems."""
        self._left = self._left or list(self._pool)
        return self._left.pop(self._rng.integers(len(self._left))) if self._left else ""
