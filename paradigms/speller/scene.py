"""The speller on the screen: a line of text above the grid."""

import logging
from functools import lru_cache

from psychopy import visual

from ...stimuli_assets import FACE
from ..drawing import BAD, BLACK, CUE, DIM, GOOD, MUTED, PANEL, WHITE, Canvas, Colour
from ..pictures import load_picture
from .rules import View
from .settings import BACKSPACE, SPACE, Settings

log = logging.getLogger(__name__)

WIDTH = 1.0  # of the text panel and the progress bar
TEXT_Y, TEXT_SIZE, LINE_HEIGHT, SLOT = 0.42, 0.04, 0.054, 0.039
WAITING = "Nothing was written. Look at a key to go on."
SLOTS = 24  # letters in sight; a longer text scrolls
GRID_Y, GRID_WIDTH, GRID_HEIGHT = -0.062, 1.28, 0.8


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._canvas = canvas = Canvas(window, protocol.keys.font)
        self._flash = protocol.flash
        n_rows, n_columns = len(protocol.keys.rows), len(protocol.keys.rows[0])
        n_rows += protocol.completes  # calibration leaves that row blank, so that no letter moves
        side = min(GRID_HEIGHT / n_rows, GRID_WIDTH / n_columns, 0.25)
        pitch = min((2 if protocol.completes else 1.25) * side, GRID_WIDTH / n_columns)
        self.centres = [
            ((column - (n_columns - 1) / 2) * pitch, GRID_Y - (row - (n_rows - 1) / 2) * side)
            for row in range(n_rows)
            for column in range(n_columns)
        ]
        self._letter_size = 0.5 * side
        self._pictures = [
            canvas.fit(load_picture(path), 0.96 * side, 0.96 * side)
            for path in self._flash.pictures or [FACE]
        ]
        self._frame = canvas.rounded(0.9 * side, 0.9 * side, radius=0.14 * side, line=0.04 * side)
        self._tile = canvas.rounded(0.9 * side, 0.9 * side, radius=0.14 * side)
        self._word_width = 0.86 * pitch
        self._word_size = lru_cache(maxsize=64)(self._fit_word)
        self._word_tile = canvas.rounded(0.95 * pitch, 0.7 * side, radius=0.14 * side)
        self._panel = canvas.rounded(WIDTH, 2 * LINE_HEIGHT + 0.016, radius=0.016)
        self._warm_up(protocol)
        if missing := canvas.prepare(protocol.keys.symbols):
            log.warning("No font has %s, which will show as boxes; set keys.font.", " ".join(missing))

    def draw(self, view: View) -> None:
        with self._canvas:
            self._draw_text(view)
            self._draw_grid(view)
            if view.away:
                self._canvas.text(WAITING, 0, 0.347, 0.018, MUTED)
            self._canvas.progress(view.progress, -0.482, WIDTH)

    def _warm_up(self, protocol: Settings) -> None:
        """Draw every letter and picture once, so that no frame of the run has to prepare one."""
        for picture in range(len(self._pictures)):
            self.draw(View(protocol.labels(free=False), lit=(0,), picture=picture))
        self.draw(View(protocol.labels(free=True), typed="", cue=0, chosen=1, away=True))
        with self._canvas as canvas:
            for symbol in protocol.keys.symbols + "?":
                canvas.text(symbol, 0, 0, TEXT_SIZE, bold=True)

    def _draw_grid(self, view: View) -> None:
        canvas, style = self._canvas, self._flash.style
        centres = self.centres[-len(view.labels) :]
        for cell, (label, (x, y)) in enumerate(zip(view.labels, centres, strict=True)):
            if not label:
                continue
            lit, word = cell in view.lit, len(label) > 1 and label.endswith(SPACE)
            if word:
                canvas.sprite(self._word_tile, x, y, tint=PANEL)
            colour = DIM if style == "plain" else MUTED
            if cell == view.chosen:
                wrong = view.prompt and label != view.prompt[view.position]
                canvas.sprite(self._word_tile if word else self._tile, x, y, tint=BAD if wrong else GOOD)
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
            if lit and style != "plain":
                opacity = 1 if style == "opaque" else self._flash.opacity
                canvas.sprite(self._pictures[view.picture], x, y, opacity=opacity)

    def _fit_word(self, word: str) -> float:
        size = 0.62 * self._letter_size
        return size * min(self._word_width / self._canvas.text_width(word, size, bold=True), 1)

    def _draw_text(self, view: View) -> None:
        """The text to copy, with what was typed under it letter by letter; or whichever there is."""
        canvas, prompt, typed = self._canvas, view.prompt, view.typed or ""
        canvas.sprite(self._panel, 0, TEXT_Y, tint=PANEL)
        if prompt:
            first = max(min(view.position - SLOTS // 2, len(prompt) - SLOTS), 0)
            shown = range(first, min(first + SLOTS, len(prompt)))
        else:
            first = max(len(typed) + 1 - SLOTS, 0)
            shown = range(first, first + SLOTS)
        offset = LINE_HEIGHT / 2 if prompt and view.typed is not None else 0
        for slot, index in enumerate(shown):
            x = (slot - (len(shown) - 1) / 2) * SLOT
            if prompt:
                colour = CUE if index == view.position else DIM if index < view.position else MUTED
                self._letter(prompt[index], x, TEXT_Y + offset, colour)
                if index == view.position:
                    canvas.box(x, TEXT_Y + offset - 0.026, 0.8 * SLOT, 0.003, CUE)
            if index < len(typed):
                wrong = prompt and typed[index] != prompt[index]
                if wrong:
                    canvas.box(x, TEXT_Y - offset, SLOT, 0.046, BAD)
                self._letter(typed[index], x, TEXT_Y - offset, BLACK if wrong else WHITE)
            elif not prompt and index == len(typed):
                canvas.box(x - 0.3 * SLOT, TEXT_Y, 0.003, 0.046, CUE)

    def _letter(self, letter: str, x: float, y: float, colour: Colour) -> None:
        self._canvas.text(letter, x, y, TEXT_SIZE, colour, bold=True)
