"""The word game on the screen: the board, and beside it the next letter and the words found."""

from string import ascii_uppercase

from psychopy import visual

from ...protocols.letters import EMPTY
from ..drawing import Canvas
from ..palette import BLACK, CUE, DIM, GOOD, LINE, MUTED, PANEL, WHITE, Colour
from .game import View
from .settings import Settings

HEIGHT, LARGEST_CELL = 0.92, 0.1
PANEL_WIDTH, GAP = 0.3, 0.07
MOST_WORDS = 9


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._canvas = canvas = Canvas(window)
        columns, rows = protocol.game.columns, protocol.game.rows
        self._cell = cell = min(HEIGHT / rows, LARGEST_CELL)
        self._left, self._top = -(columns * cell + GAP + PANEL_WIDTH) / 2, rows * cell / 2
        self._panel = self._left + columns * cell + GAP
        self._tile = canvas.rounded(0.92 * cell, 0.92 * cell, radius=0.14 * cell)
        self._outline = canvas.rounded(0.92 * cell, 0.92 * cell, radius=0.14 * cell, line=0.003)
        with canvas:  # so that no frame of the run has to prepare a letter
            for letter in ascii_uppercase:
                self._letter(letter, 0, 0, LINE, WHITE)

    def draw(self, view: View) -> None:
        with self._canvas as canvas:
            for row, letters in enumerate(view.board.rows):
                for column, letter in enumerate(letters):
                    if letter == EMPTY:
                        canvas.sprite(self._tile, *self._centre(column, row), tint=PANEL)
                    else:
                        colours = (GOOD, BLACK) if (column, row) in view.lit else (LINE, WHITE)
                        self._letter(letter, *self._centre(column, row), *colours)
            if view.letter:
                column, row = view.place
                canvas.sprite(self._outline, *self._centre(column, view.board.landing(column)), tint=CUE)
                self._letter(view.letter, *self._centre(column, row), CUE, BLACK)
            self._side(view)

    def _side(self, view: View) -> None:
        canvas, x, top = self._canvas, self._panel, HEIGHT / 2
        for title, y in (("NEXT", 0.02), ("SCORE", 0.21), ("WORDS", 0.37)):
            canvas.text(title, x, top - y, 0.026, MUTED, bold=True, align="left")
        self._letter(view.next, x + 0.46 * self._cell, top - 0.055 - self._cell / 2, LINE, WHITE)
        canvas.text(str(view.score), x, top - 0.275, 0.07, bold=True, align="left")
        for number, found in enumerate(reversed(view.words[-MOST_WORDS:])):
            y = top - 0.425 - 0.05 * number
            canvas.text(found.word, x, y, 0.036, GOOD if view.lit and not number else WHITE, align="left")
            canvas.text(f"+{found.points}", x + PANEL_WIDTH, y, 0.03, DIM, align="right")
        if view.watching:
            canvas.text("Only watch", x, -top + 0.02, 0.036, CUE, bold=True, align="left")

    def _centre(self, column: int, row: int) -> tuple[float, float]:
        return self._left + (column + 0.5) * self._cell, self._top - (row + 0.5) * self._cell

    def _letter(self, letter: str, x: float, y: float, tile: Colour, ink: Colour) -> None:
        self._canvas.sprite(self._tile, x, y, tint=tile)
        self._canvas.text(letter, x, y, 0.6 * self._cell, ink, bold=True)
