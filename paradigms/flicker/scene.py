"""The flicker protocols on the screen: a line of text above the keys."""

import logging

from psychopy import visual

from ...protocols.events import IDLE
from ..drawing import Canvas
from ..fonts import undrawable
from ..palette import BAD, CUE, DIM, GOOD, MUTED, PANEL, WHITE, Colour
from ..sections import NO_ANSWER
from .keys import ARROWS, KeyPainter, arrow, inked
from .rules import View
from .settings import GAP, Settings

log = logging.getLogger(__name__)

WIDTH = 1.0  # of the text panel and the progress bar
TEXT_Y, TEXT_SIZE, LINE_HEIGHT = 0.425, 0.038, 0.052
GRID_Y, GRID_WIDTH, GRID_HEIGHT = -0.058, 1.3, 0.82
MOST_SLOTS = 20  # selections in sight; a longer text scrolls


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._canvas = canvas = Canvas(window)
        keys = protocol.keys
        columns = max(map(len, keys.grid))
        step = min(GRID_HEIGHT / len(keys.grid), GRID_WIDTH / columns, 0.4)
        pitch = min(1.2 * step, GRID_WIDTH / columns)
        self.centres = {
            label: (
                (column - (len(labels) - 1) / 2) * pitch,
                GRID_Y - (row - (len(keys.grid) - 1) / 2) * step,
            )
            for row, labels in enumerate(keys.grid)
            for column, label in enumerate(labels)
            if label != GAP
        }
        self.side = side = keys.size * step
        self._keys = KeyPainter(
            canvas, protocol.flicker, {key: self.centres[key] for key in keys.labels}, side
        )
        self._panel = canvas.rounded(WIDTH, 2 * LINE_HEIGHT + 0.016, radius=0.016)
        self._icons = {
            label: canvas.fit(inked(arrow(label, 64)), TEXT_SIZE, TEXT_SIZE)
            for label in ARROWS.keys() & keys.labels
        }
        words = [label for label in keys.labels if len(label) > 1 and label not in ARROWS]
        widths = [canvas.text_width(word, TEXT_SIZE / 2, bold=True) + 0.008 for word in words]
        self._slot = max([0.04 if keys.write else 0.06, *widths])
        self._slots = max(min(int(0.96 * WIDTH / self._slot), MOST_SLOTS), 1)
        for label in (*keys.choices, NO_ANSWER):  # so that no frame of the run has to prepare one
            with canvas:
                self._symbol(label, 0, 0, WHITE)
        self.draw(View(cue=keys.labels[0]))
        if missing := undrawable("".join(keys.labels)):
            log.warning("The font lacks %s, which will show as boxes; change keys.rows.", " ".join(missing))

    def draw(self, view: View) -> None:
        marks = {view.cue: CUE, view.chosen: BAD if view.wrong else GOOD}
        colours = {label: colour for label, colour in marks.items() if label and label in self.centres}
        with self._canvas as canvas:
            self._keys.draw(view.luminances, colours)
            for label, colour in colours.items():
                canvas.sprite(self._keys.frame, *self.centres[label], tint=colour)
            if IDLE in self.centres:
                self._cross(*self.centres[IDLE], 0.26 * self.side, colours.get(IDLE, MUTED))
            if view.typed is None:
                canvas.text(view.note, 0, TEXT_Y, TEXT_SIZE, MUTED)
            else:
                self._draw_text(view.prompt, view.typed)
            canvas.progress(view.progress, -0.485, WIDTH)

    def _draw_text(self, prompt: tuple[str, ...], typed: tuple[str, ...]) -> None:
        """What to copy, with what was chosen under it; or in free play, what was chosen."""
        canvas, position, slots = self._canvas, len(typed), self._slots
        canvas.sprite(self._panel, 0, TEXT_Y, tint=PANEL)
        first = max(min(position - slots // 2, len(prompt) - slots) if prompt else position + 1 - slots, 0)
        count = min(slots, len(prompt) or slots)
        offset = LINE_HEIGHT / 2 if prompt else 0
        for index in range(first, first + count):
            x = (index - first - (count - 1) / 2) * self._slot
            if prompt:
                colour = CUE if index == position else DIM if index < position else MUTED
                self._symbol(prompt[index], x, TEXT_Y + offset, colour)
            if index < position:
                wrong = prompt and typed[index] != prompt[index]
                self._symbol(typed[index], x, TEXT_Y - offset, BAD if wrong else WHITE)
            elif index == position:
                canvas.box(x - 0.3 * self._slot * (not prompt), TEXT_Y - offset, 0.003, 0.04, CUE)

    def _symbol(self, label: str, x: float, y: float, colour: Colour) -> None:
        if label == IDLE:
            self._cross(x, y, 0.7 * TEXT_SIZE, colour)
        elif label in self._icons:
            self._canvas.sprite(self._icons[label], x, y, tint=colour)
        else:
            self._canvas.text(label, x, y, TEXT_SIZE / min(len(label), 2), colour, bold=True)

    def _cross(self, x: float, y: float, size: float, colour: Colour) -> None:
        self._canvas.box(x, y, size, size / 7, colour)
        self._canvas.box(x, y, size / 7, size, colour)
