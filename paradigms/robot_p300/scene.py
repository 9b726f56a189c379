"""The room with a key on each place, and the switch below it."""

from psychopy import visual

from ...protocols.room import PLACES, SWITCH
from ..drawing import Canvas
from ..flash_rules import View
from ..flash_scene import Overlay
from ..palette import CUE, GOOD, LINE, MUTED, PANEL, WHITE
from ..robot.course import RoomView
from ..robot.floor import AROUND, Floor
from .rules import LABELS
from .settings import Settings

SCALE, KEY, TEXT = 0.108, 0.104, 0.021


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._canvas = canvas = Canvas(window)
        self._floor, self._overlay = Floor(canvas, protocol, SCALE), Overlay(canvas, protocol.flash, KEY)
        self._lit_colours = (WHITE, PANEL) if protocol.flash.style == "plain" else (PANEL, WHITE)
        self._centres = {place: self._floor.at(point) for place, point in PLACES.items()}
        self._centres[SWITCH] = AROUND[SWITCH]
        self._disc, self._rim = (
            canvas.rounded(KEY, KEY, radius=KEY / 2, line=line) for line in (None, 0.004)
        )
        self.draw(View(LABELS))

    def draw(self, view: View | RoomView) -> None:
        with self._canvas as canvas:
            room, keys = (view, view.controls) if isinstance(view, RoomView) else (None, view)
            self._floor.draw_room(opacity=1 if room else 0.6)
            if room:
                self._floor.draw_marks(room)
            for cell in range(len(keys.labels)):
                self._key(keys, cell)
            if room:
                self._floor.draw_chair(room)
            else:
                canvas.progress(keys.progress, -0.482, 1.0)
            for cell in keys.lit:
                self._light(keys, cell)

    def _key(self, view: View, cell: int) -> None:
        canvas, label = self._canvas, view.labels[cell]
        centre, colour = self._centres[label], {view.cue: CUE, view.chosen: GOOD}.get(cell)
        canvas.sprite(self._disc, *centre, tint=PANEL)
        canvas.sprite(self._rim, *centre, tint=colour or LINE)
        canvas.text(label, *centre, TEXT, colour or MUTED, bold=True)

    def _light(self, view: View, cell: int) -> None:
        """Over the chair, which must not hide a flash."""
        (ground, ink), centre = self._lit_colours, self._centres[view.labels[cell]]
        self._canvas.sprite(self._disc, *centre, tint=ground)
        self._canvas.text(view.labels[cell], *centre, TEXT, ink, bold=True)
        self._overlay.draw(view, *centre)
