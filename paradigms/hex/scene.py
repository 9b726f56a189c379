"""Hex-o-Spell on the screen: six discs round a point to look at."""

import math

from psychopy import visual

from ..drawing import Sprite
from ..palette import BAD, BLACK, CUE, GOOD, HUES, LINE, MUTED, PANEL, WHITE, Colour
from ..spelling_rules import View
from ..spelling_scene import MIDDLE, SpellingScene
from .settings import DISCS, Settings

ORBIT, RADIUS, GROWN = 0.268, 0.118, 1.12  # of the discs' centres; of a disc; a flashing disc's growth
INNER = 0.07  # from a disc's centre to its symbols
SMALL, LARGE = 0.05, 0.11  # a symbol among others, and alone
DIRECTIONS = [(math.sin(math.tau * disc / DISCS), math.cos(math.tau * disc / DISCS)) for disc in range(DISCS)]
CENTRES = [(ORBIT * right, MIDDLE + ORBIT * up) for right, up in DIRECTIONS]


class Scene(SpellingScene):
    """On its disc, a symbol lies in the direction in which it will spread."""

    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        super().__init__(window, protocol)
        self._discs = protocol.discs
        self._face, self._grown = self._circle(RADIUS), self._circle(GROWN * RADIUS)
        self._rim, self._ring = self._circle(RADIUS, 0.003), self._circle(GROWN * RADIUS, 0.008)
        self._point = self._circle(0.007)
        for size in (SMALL, LARGE, GROWN * SMALL, GROWN * LARGE):
            self.warm_up(protocol.keys.labels, size)

    def draw_choices(self, view: View) -> None:
        canvas = self.canvas
        canvas.sprite(self._point, 0, MIDDLE, tint=MUTED)
        # The empty disc, the last choice, is always the last disc.
        places = [*range(len(view.labels) - 1), DISCS - 1]
        cells = next(iter(view.lit), None), view.cue, view.chosen
        lit, cue, chosen = (None if cell is None else places[cell] for cell in cells)
        for disc, (x, y) in enumerate(CENTRES):
            if disc == lit:
                canvas.sprite(self._grown, x, y, tint=HUES[disc])
            elif disc == chosen:
                canvas.sprite(self._face, x, y, tint=BAD if view.wrong else GOOD)
            elif disc in places:
                canvas.sprite(self._face, x, y, tint=PANEL)
                canvas.sprite(self._rim, x, y, tint=HUES[disc], opacity=0.55)
            else:
                canvas.sprite(self._rim, x, y, tint=LINE, opacity=0.5)
            if disc in (cue, chosen):
                canvas.sprite(self._ring, x, y, tint=CUE if disc == cue else WHITE)

        def look(disc: int) -> tuple[float, Colour]:
            colour = BLACK if disc in (lit, chosen) else WHITE if disc == cue else MUTED
            return GROWN if disc == lit else 1, colour

        if view.opened is None:
            for disc, keys in enumerate(self._discs):
                zoom, colour = look(disc)
                for place, label in enumerate(keys):
                    wanted = disc == cue and label == view.prompt[view.position]
                    self.key(label, *_on_disc(disc, place, zoom), zoom * SMALL, CUE if wanted else colour)
            return
        way = view.spread**2 * (3 - 2 * view.spread)  # eased at both ends
        for place, label in enumerate(self._discs[view.opened]):
            (x, y), (end_x, end_y) = _on_disc(view.opened, place, 1), CENTRES[place]
            zoom, colour = look(place)
            size = zoom * LARGE if view.spread == 1 else SMALL
            self.key(label, x + way * (end_x - x), y + way * (end_y - y), size, colour)

    def _circle(self, radius: float, line: float | None = None) -> Sprite:
        radius = round(radius * self.canvas.scale) / self.canvas.scale  # part of a pixel would leave a bump
        return self.canvas.rounded(2 * radius, 2 * radius, radius=radius, line=line)


def _on_disc(disc: int, place: int, zoom: float) -> tuple[float, float]:
    (x, y), (right, up) = CENTRES[disc], DIRECTIONS[place]
    return x + zoom * INNER * right, y + zoom * INNER * up
