"""The RSVP speller on the screen: one large symbol at a time."""

import math

from psychopy import visual

from ..palette import BAD, BLACK, CUE, GOOD, HUES, LINE, PANEL, Colour
from ..spelling_rules import View
from ..spelling_scene import SpellingScene
from .settings import Settings

SIDE, SIZE = 0.36, 0.22  # of the tile at the centre, and of its symbol
LIST_Y, LIST_SIZE, PITCH, LINE_LENGTH = -0.27, 0.036, 0.052, 25  # the list of all symbols


class Scene(SpellingScene):
    """Between trials the symbols are listed, so that a writer can look up the colour to wait for."""

    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        super().__init__(window, protocol)
        labels = protocol.keys.labels
        self._tile = self.canvas.rounded(SIDE, SIDE, radius=0.04)
        self._frame = self.canvas.rounded(SIDE, SIDE, radius=0.04, line=0.008)
        across = math.ceil(len(labels) / math.ceil(len(labels) / LINE_LENGTH))
        self._listed = [
            ((index % across - (across - 1) / 2) * PITCH, LIST_Y - index // across * PITCH)
            for index in range(len(labels))
        ]
        for size in (SIZE, LIST_SIZE):
            self.warm_up(labels, size)

    def draw_choices(self, view: View) -> None:
        canvas = self.canvas
        if view.chosen is not None:
            canvas.sprite(self._tile, 0, 0, tint=BAD if view.wrong else GOOD)
            self.key(view.labels[view.chosen], 0, 0, SIZE, BLACK)
            return
        canvas.sprite(self._tile, 0, 0, tint=PANEL)
        canvas.sprite(self._frame, 0, 0, tint=LINE if view.cue is None else CUE)
        if (shown := view.lit[0] if view.lit else view.cue) is not None:
            self.key(view.labels[shown], 0, 0, SIZE, _hue(shown))
        if view.searching:
            for index, (x, y) in enumerate(self._listed):
                self.key(view.labels[index], x, y, LIST_SIZE, _hue(index))


def _hue(index: int) -> Colour:
    return HUES[index % len(HUES)]
