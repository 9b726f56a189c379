"""What the scenes of the matrix speller, Hex-o-Spell and RSVP share: the text, and the progress bar."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable

from psychopy import visual

from .drawing import Canvas
from .palette import BAD, BLACK, CUE, DIM, MUTED, PANEL, WHITE, Colour
from .sections import BACKSPACE, NO_ANSWER
from .spelling_rules import View
from .spelling_settings import SpellingProtocol

log = logging.getLogger(__name__)

WIDTH = 1.0  # of the text panel and the progress bar
TEXT_Y, TEXT_SIZE, LINE_HEIGHT, SLOT = 0.42, 0.04, 0.054, 0.039
SLOTS = 24  # letters in sight; a longer text scrolls
MIDDLE = -0.062  # of the space under the text


class SpellingScene(ABC):
    def __init__(self, window: visual.Window, protocol: SpellingProtocol) -> None:
        self.canvas = Canvas(window, protocol.keys.font)
        if missing := self.canvas.prepare(protocol.keys.symbols):
            log.warning("No font has %s, which will show as boxes; set keys.font.", " ".join(missing))
        self._panel = self.canvas.rounded(WIDTH, 2 * LINE_HEIGHT + 0.016, radius=0.016)
        self.warm_up(protocol.keys.symbols + NO_ANSWER, TEXT_SIZE)

    @abstractmethod
    def draw_choices(self, view: View) -> None: ...

    def draw(self, view: View) -> None:
        with self.canvas:
            self._draw_text(view)
            self.draw_choices(view)
            self.canvas.progress(view.progress, -0.482, WIDTH)

    def key(self, label: str, x: float, y: float, size: float, colour: Colour) -> None:
        self.canvas.text(label, x, y, size * (0.55 if label == BACKSPACE else 1), colour, bold=True)

    def warm_up(self, labels: Iterable[str], size: float) -> None:
        """Draw each once, so that no frame of the run has to prepare one."""
        with self.canvas:
            for label in labels:
                self.key(label, 0, 0, size, BLACK)

    def _draw_text(self, view: View) -> None:
        """The text to copy, with what was typed under it; or whichever there is."""
        canvas, prompt, typed = self.canvas, view.prompt, view.typed or ""
        canvas.sprite(self._panel, 0, TEXT_Y, tint=PANEL)
        if prompt:
            first = max(min(view.position - SLOTS // 2, len(prompt) - SLOTS), 0)
        else:
            first = max(len(typed) + 1 - SLOTS, 0)
        shown = range(first, first + min(len(prompt) or SLOTS, SLOTS))
        offset = LINE_HEIGHT / 2 if prompt and view.typed is not None else 0
        for slot, index in enumerate(shown):
            x = (slot - (len(shown) - 1) / 2) * SLOT
            if prompt:
                colour = CUE if index == view.position else DIM if index < view.position else MUTED
                self.key(prompt[index], x, TEXT_Y + offset, TEXT_SIZE, colour)
                if index == view.position:
                    canvas.box(x, TEXT_Y + offset - 0.026, 0.8 * SLOT, 0.003, CUE)
            if index < len(typed):
                if wrong := prompt and typed[index] != prompt[index]:
                    canvas.box(x, TEXT_Y - offset, SLOT, 0.046, BAD)
                self.key(typed[index], x, TEXT_Y - offset, TEXT_SIZE, BLACK if wrong else WHITE)
            elif not prompt and index == len(typed):
                canvas.box(x - 0.3 * SLOT, TEXT_Y, 0.003, 0.046, CUE)
