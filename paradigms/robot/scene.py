"""The flickering keys around the room. Calibration shows them in the same places."""

from psychopy import visual

from ...protocols.events import IDLE
from ..drawing import Canvas
from ..flicker.keys import KeyPainter
from ..flicker.rules import View
from ..palette import CUE, GOOD, MUTED
from .course import RoomView
from .floor import AROUND, EDGE, SMALL, UPPER, Floor
from .settings import Settings

KEY = 0.19  # a key's side if keys.size were 1


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._canvas = canvas = Canvas(window)
        self._floor, side = Floor(canvas, protocol), protocol.keys.size * KEY
        self._keys = KeyPainter(
            canvas, protocol.flicker, {key: AROUND[key] for key in protocol.keys.labels}, side
        )
        self.draw(View(cue=protocol.keys.labels[0]))  # so that the run's first frame compiles no shader
        self.draw(RoomView(View()))

    def draw(self, view: View | RoomView) -> None:
        with self._canvas as canvas:
            if isinstance(view, RoomView):
                self._floor.draw(view)
                self._keys.draw(view.controls.luminances, {})
                if view.command in AROUND:
                    canvas.sprite(self._keys.frame, *AROUND[view.command], tint=GOOD)
                return
            self._floor.draw_room(opacity=0.4)
            self._keys.draw(view.luminances, {view.cue: CUE} if view.cue else {})
            if view.cue:
                canvas.sprite(self._keys.frame, *AROUND.get(view.cue, (0, 0)), tint=CUE)
            for size in ((0.05, 0.007), (0.007, 0.05)):
                canvas.box(0, 0, *size, CUE if view.cue == IDLE else MUTED)
            canvas.text(view.note, -EDGE, UPPER, 1.2 * SMALL, MUTED, align="left")
            canvas.progress(view.progress, -0.497, 1.0)
