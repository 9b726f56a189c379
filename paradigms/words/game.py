"""One game: a letter falls, steps to the right when told to, and the words that it makes vanish."""

from collections.abc import Callable
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np

from ...protocols.events import Event
from ...protocols.letters import Board, Found, Place, dictionary
from .settings import Game as Layout

GLOW = 1.5  # seconds that a word is lit before it vanishes


@dataclass(frozen=True)
class View:
    board: Board
    letter: str  # empty while a word is lit
    place: Place
    next: str
    lit: tuple[Place, ...] = ()
    words: tuple[Found, ...] = ()
    score: int = 0
    watching: bool = False


class Game:
    """A game that is only `watched` plays itself, and its points are nobody's."""

    def __init__(
        self,
        layout: Layout,
        rng: np.random.Generator,
        emit: Callable[[Event], None],
        *,
        watched: bool = False,
    ) -> None:
        self._layout, self._rng, self._emit, self.watched = layout, rng, emit, watched
        self._known = dictionary(layout.language)
        self.board = self._fresh_board()
        self.letter, self.next = self._draw(), self._draw()
        self.column = self.row = 0
        self.words: list[Found] = []
        self._lit: Found | None = None
        self._waited = 0.0  # seconds since the letter dropped, or the word lit up
        self._own_step: float | None = layout.fall / 2  # when in this row a watched game may step

    @property
    def score(self) -> int:
        return sum(found.points for found in self.words)

    def view(self) -> View:
        letter, lit = ("", self._lit.places) if self._lit else (self.letter, ())
        place, words = (self.column, self.row), tuple(self.words)
        return View(self.board, letter, place, self.next, lit, words, self.score, self.watched)

    def announce(self) -> None:
        if not self._lit:
            extra = {"column": self.column, "row": self.row, "board": str(self.board), "next": self.next}
            self._emit(Event("letter", label=self.letter, extra=extra))

    def step_right(self) -> None:
        if not self._lit:
            self.column = self.board.right_of(self.column, self.row)
            self.announce()

    def advance(self, seconds: float) -> None:
        self._waited += seconds
        if self._lit:
            if self._waited >= GLOW:
                self.board, self._waited = self.board.without(self._lit.places), 0.0
                self._settle()
        elif self._waited >= self._layout.fall:
            self._waited -= self._layout.fall
            self._own_step = self._layout.fall * self._rng.uniform(0.3, 0.7) if self.watched else None
            if self.board.is_free(self.column, self.row + 1):
                self.row += 1
                self.announce()
            else:
                self.board = self.board.dropped(self.letter, self.column)
                self._settle()
        elif self.watched and self._own_step is not None and self._waited >= self._own_step:
            self._own_step = None
            if self.board.best_column(self.letter, self.column, self.row, self._known) != self.column:
                self.step_right()

    def _settle(self) -> None:
        """Light the next word, or else bring in the next letter."""
        self._lit = self.board.longest_word(self._known)
        if self._lit:
            self.words.append(self._lit)
            self._emit(Event("word", duration=GLOW, label=self._lit.word))
            return
        if not self.board.is_free(0, 0):
            self._emit(Event("game_over"))
            self.board = self._fresh_board()
        self.letter, self.next, self.column, self.row = self.next, self._draw(), 0, 0
        self.announce()

    def _draw(self) -> str:
        """Letters come as often as they do in the words."""
        return ascii_uppercase[self._rng.choice(len(ascii_uppercase), p=self._known.shares)]

    def _fresh_board(self) -> Board:
        """Random letters that hold no word."""
        layout = self._layout
        board = Board.empty(layout.columns, layout.rows)
        while True:
            for column in range(layout.columns):
                while board.landing(column) >= layout.rows - layout.filled:
                    board = board.dropped(self._draw(), column)
            if not (found := board.longest_word(self._known)):
                return board
            board = board.without(found.places)
