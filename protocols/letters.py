"""The word game's board, and how a sensible player reads it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from string import ascii_uppercase
from typing import NamedTuple, Self

from .language import lexicon
from .manners import rude_words

EMPTY = "."
SHORTEST, LONGEST = 3, 6  # letters in a word
KNOWN = 20_000  # of a language's commonest words; the rarer ones are mostly abbreviations and names
PROMISE, HEIGHT_COST, STEP_COST = 3.0, 0.6, 0.1  # to a player, in points

Place = tuple[int, int]  # column from the left, row from the top


class Found(NamedTuple):
    word: str
    places: tuple[Place, ...]

    @property
    def points(self) -> int:
        return 10 * (len(self.word) - 2)


class Dictionary:
    def __init__(self, language: str) -> None:
        common = (word.strip() for word in lexicon(language, ascii_uppercase + " ", " ").commonest("", KNOWN))
        self.words = frozenset(word for word in common if SHORTEST <= len(word) <= LONGEST) - rude_words()
        uses = Counter("".join(self.words))
        self.shares = [uses[letter] / uses.total() for letter in ascii_uppercase]
        shortest = [word for word in self.words if len(word) == SHORTEST]
        self.beginnings = Counter(word[:2] for word in shortest)
        self.endings = Counter(word[-2:] for word in shortest)


dictionary = cache(Dictionary)


@dataclass(frozen=True)
class Board:
    """The letters that have landed."""

    rows: tuple[str, ...]

    @classmethod
    def empty(cls, columns: int, rows: int) -> Self:
        return cls((EMPTY * columns,) * rows)

    @classmethod
    def parse(cls, text: str) -> Self:
        return cls(tuple(text.split("/")))

    def __str__(self) -> str:
        return "/".join(self.rows)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def is_free(self, column: int, row: int) -> bool:
        return 0 <= column < self.width and 0 <= row < len(self.rows) and self.rows[row][column] == EMPTY

    def landing(self, column: int) -> int:
        """The row at which a letter would come to rest; -1 in a full column."""
        return sum(row[column] == EMPTY for row in self.rows) - 1

    def right_of(self, column: int, row: int) -> int:
        """The next column with room at this height, wrapping round."""
        following = ((column + step) % self.width for step in range(1, self.width))
        return next((each for each in following if self.is_free(each, row)), column)

    def dropped(self, letter: str, column: int) -> "Board":
        rows, at = list(self.rows), self.landing(column)
        rows[at] = rows[at][:column] + letter + rows[at][column + 1 :]
        return Board(tuple(rows))

    def without(self, places: Sequence[Place]) -> "Board":
        """The letters above them sink."""
        kept = [
            "".join(row[column] for number, row in enumerate(self.rows) if (column, number) not in places)
            for column in range(self.width)
        ]
        return Board(
            tuple(map("".join, zip(*(each.rjust(len(self.rows), EMPTY) for each in kept), strict=True)))
        )

    def longest_word(self, known: Dictionary) -> Found | None:
        """Words read to the right or downwards."""
        found = (
            Found(word, tuple(places[start : start + length]))
            for length in range(LONGEST, SHORTEST - 1, -1)
            for text, places in self._lines
            for start in range(len(text) - length + 1)
            if (word := text[start : start + length]) in known.words
        )
        return next(found, None)

    def best_column(self, letter: str, column: int, row: int, known: Dictionary) -> int:
        """Of those that one step a row can reach: a word, or else the makings of one, low and near."""
        worth = {column: self._worth(letter, column, known)}
        for step in range(self.width - 1):
            if not self.is_free(column, row + step):
                break
            column = self.right_of(column, row + step)
            worth.setdefault(column, self._worth(letter, column, known) - STEP_COST * (step + 1))
        return max(worth, key=worth.__getitem__)

    def _worth(self, letter: str, column: int, known: Dictionary) -> float:
        row, after = self.landing(column), self.dropped(letter, column)
        if found := after.longest_word(known):
            return found.points
        line = after.rows[row]
        below = after.rows[row + 1][column] if row + 1 < len(self.rows) else ""
        ways = known.endings[letter + below]
        if column and self.is_free(column + 1, row):
            ways += known.beginnings[line[column - 1 : column + 1]]
        if self.is_free(column - 1, row):
            ways += known.endings[line[column : column + 2]]
        return PROMISE * ways / (ways + 3) - HEIGHT_COST * (len(self.rows) - row)

    @cached_property
    def _lines(self) -> list[tuple[str, list[Place]]]:
        """The rows and columns that hold any letter."""
        columns, rows = range(self.width), range(len(self.rows))
        across = [[(column, row) for column in columns] for row in rows]
        down = [[(column, row) for row in rows] for column in columns]
        lines = [("".join(self.rows[row][column] for column, row in each), each) for each in across + down]
        return [(text, places) for text, places in lines if text.strip(EMPTY)]
