"""A fixation cross, the white circle that cues a flexion, and the ball to be counted."""

from psychopy import visual

from ..drawing import Canvas
from ..palette import BLACK, DIM, GOOD, LINE, WHITE
from .rules import View
from .settings import Settings

BALL = 0.05
COURT = (1.2, 0.88)
RING = 0.07  # wider than what it surrounds, by so much


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._canvas = canvas = Canvas(window)
        size = protocol.cue.size
        self._cue, self._ball = (canvas.rounded(each, each, radius=each / 2) for each in (size, BALL))
        ring = max(size, BALL) + RING
        self._ring = canvas.rounded(ring, ring, radius=ring / 2, line=0.012)

    def draw(self, view: View) -> None:
        with self._canvas as canvas:
            x = y = 0.0
            if view.ball:
                canvas.box(0, 0, COURT[0] + 0.008, COURT[1] + 0.008, LINE)
                canvas.box(0, 0, *COURT, BLACK)
                x, y = (share * (side - BALL) / 2 for share, side in zip(view.ball, COURT, strict=True))
                canvas.sprite(self._ball, x, y, tint=WHITE)
            else:
                canvas.box(0, 0, 0.03, 0.004, DIM)
                canvas.box(0, 0, 0.004, 0.03, DIM)
                canvas.progress(view.progress, -0.482, 1.0)
            if view.cue:
                canvas.sprite(self._cue, 0, 0, tint=WHITE)
            if view.detected:  # where the eyes already are
                canvas.sprite(self._ring, x, y, tint=GOOD)
