"""The hybrid paradigm on the screen: eight buttons around a cross or an arrow."""

from psychopy import visual

from ..drawing import Canvas
from ..palette import BAD, CUE, GOOD, LINE, MUTED, WHITE, Colour
from .rules import View
from .settings import ATTEND, IMAGINE, TASKS, Settings

ACROSS, UP = 0.54, 0.39
PLACES = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))  # in the order of BUTTONS
SHAFT = ((-0.11, -0.018), (0.025, -0.018), (0.025, 0.018), (-0.11, 0.018))  # pointing right
HEAD = ((0.02, -0.062), (0.11, 0.0), (0.02, 0.062))
NAMES = {ATTEND: "top button", IMAGINE: "right hand"}


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._canvas = Canvas(window)
        self._button = self._canvas.rounded(0.17, 0.11, radius=0.02)
        for task in TASKS:  # so that no frame of the run has to prepare a text
            for wrong in (False, True):
                self.draw(View(answer=task, wrong=wrong))

    def draw(self, view: View) -> None:
        with self._canvas as canvas:
            for button, (x, y) in enumerate(PLACES):
                canvas.sprite(self._button, x * ACROSS, y * UP, tint=WHITE if button in view.lit else LINE)
            if view.cross:
                canvas.box(0, 0, 0.07, 0.006, WHITE)
                canvas.box(0, 0, 0.006, 0.07, WHITE)
            if view.task:
                self._arrow(view.task, CUE)
            if view.answer:
                colour = BAD if view.wrong else GOOD
                self._arrow(view.answer, colour)
                canvas.text("Wrong" if view.wrong else "Correct", 0, -0.175, 0.05, colour, bold=True)
                canvas.text(f"Decoded: {NAMES[view.answer]}", 0, -0.24, 0.032, MUTED)
            canvas.progress(view.progress, -0.482, 1.0)

    def _arrow(self, task: str, colour: Colour) -> None:
        for part in (SHAFT, HEAD):
            self._canvas.polygon([(-y, x) if task == ATTEND else (x, y) for x, y in part], 0, 0, colour)
