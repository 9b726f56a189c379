"""The speller on the screen: a line of text above the grid."""

from functools import lru_cache

from psychopy import visual

from ..flash_scene import Overlay
from ..palette import BAD, BLACK, CUE, DIM, GOOD, MUTED, PANEL, WHITE
from ..sections import BACKSPACE, SPACE
from ..spelling_rules import View
from ..spelling_scene import MIDDLE, SpellingScene
from .settings import Settings

WAITING = "Nothing was written. Look at a key to go on."
GRID_WIDTH, GRID_HEIGHT = 1.28, 0.8


class Scene(SpellingScene):
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        super().__init__(window, protocol)
        canvas, self._style = self.canvas, protocol.flash.style
        n_rows, n_columns = len(protocol.keys.rows), len(protocol.keys.rows[0])
        n_rows += protocol.completes  # calibration leaves that row blank, so that no letter moves
        side = min(GRID_HEIGHT / n_rows, GRID_WIDTH / n_columns, 0.25)
        pitch = min((2 if protocol.completes else 1.25) * side, GRID_WIDTH / n_columns)
        self.centres = [
            ((column - (n_columns - 1) / 2) * pitch, MIDDLE - (row - (n_rows - 1) / 2) * side)
            for row in range(n_rows)
            for column in range(n_columns)
        ]
        self._letter_size = 0.5 * side
        self._overlay = Overlay(canvas, protocol.flash, 0.96 * side)
        self._frame = canvas.rounded(0.9 * side, 0.9 * side, radius=0.14 * side, line=0.04 * side)
        self._tile = canvas.rounded(0.9 * side, 0.9 * side, radius=0.14 * side)
        self._word_width = 0.86 * pitch
        self._word_size = lru_cache(maxsize=64)(self._fit_word)
        self._word_tile = canvas.rounded(0.95 * pitch, 0.7 * side, radius=0.14 * side)
        # So that no frame of the run has to prepare a letter.
        self.draw(View(protocol.labels(free=False)))
        self.draw(View(protocol.labels(free=True), typed="", cue=0, chosen=1, away=True))

    def draw_choices(self, view: View) -> None:
        canvas, style = self.canvas, self._style
        if view.away:
            canvas.text(WAITING, 0, 0.347, 0.018, MUTED)
        centres = self.centres[-len(view.labels) :]
        for cell, (label, (x, y)) in enumerate(zip(view.labels, centres, strict=True)):
            if not label:
                continue
            lit, word = cell in view.lit, len(label) > 1 and label.endswith(SPACE)
            if word:
                canvas.sprite(self._word_tile, x, y, tint=PANEL)
            colour = DIM if style == "plain" else MUTED
            if cell == view.chosen:
                canvas.sprite(self._word_tile if word else self._tile, x, y, tint=BAD if view.wrong else GOOD)
                colour = BLACK
            elif cell == view.cue:
                canvas.sprite(self._frame, x, y, tint=CUE)
                colour = WHITE
            elif lit:
                colour = WHITE
            if not (lit and style == "opaque"):
                size = self._letter_size * (0.7 if label == BACKSPACE else 1)
                if word:
                    label, size = label[:-1], self._word_size(label[:-1])
                canvas.text(label, x, y, size, colour, bold=True)
            if lit:
                self._overlay.draw(view, x, y)

    def _fit_word(self, word: str) -> float:
        size = 0.62 * self._letter_size
        return size * min(self._word_width / self.canvas.text_width(word, size, bold=True), 1)
