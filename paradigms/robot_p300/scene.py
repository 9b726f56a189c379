"""The room with a key on each place, and the switch below it."""

from psychopy import visual

from ...protocols.room import PLACES, SWITCH
from ...stimuli_assets import FACE
from ..drawing import CUE, GOOD, LINE, MUTED, PANEL, WHITE, Canvas
from ..pictures import load_picture
from ..robot.course import RoomView
from ..robot.floor import AROUND, Floor
from ..speller.trials import View
from .rules import LABELS
from .settings import Settings

SCALE, KEY, TEXT = 0.108, 0.104, 0.021


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._canvas = canvas = Canvas(window)
        self._floor, self._flash = Floor(canvas, protocol, SCALE), protocol.flash
        self._centres = {place: self._floor.at(point) for place, point in PLACES.items()} | {
            SWITCH: AROUND[SWITCH]
        }
        self._pictures = [canvas.fit(load_picture(path), KEY, KEY) for path in self._flash.pictures or [FACE]]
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
        canvas, style, centre = self._canvas, self._flash.style, self._centres[view.labels[cell]]
        canvas.sprite(self._disc, *centre, tint=WHITE if style == "plain" else PANEL)
        canvas.text(view.labels[cell], *centre, TEXT, PANEL if style == "plain" else WHITE, bold=True)
        if style != "plain":
            opacity = 1 if style == "opaque" else self._flash.opacity
            canvas.sprite(self._pictures[view.picture], *centre, opacity=opacity)
