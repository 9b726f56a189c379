"""Cued tasks on the screen. Everything is centred, so that no task draws the eyes its own way."""

from functools import cache
from typing import Any

from psychopy import visual

from ..palette import DIM, GREEN, MUTED, WHITE
from ..sound import Beeper
from .feedback import feedback_mode
from .figure import polygons
from .sections import CuedProtocol
from .settings import Settings
from .stage import Stage
from .trials import TaskView

PICTURE, NAME, INSTRUCTION, LEADING = 0.34, 0.06, 0.032, 0.048
FIGURE, CIRCLE = 0.56, 0.3


class TaskScene:
    """Draws the phases of a trial."""

    def __init__(self, window: visual.Window, protocol: CuedProtocol) -> None:
        self.stage, self._protocol = Stage(window, protocol), protocol
        self._wrap = cache(self.stage.wrap)
        self._beeper = Beeper() if protocol.phases.beep.duration else None
        self._beeping = False
        for label in protocol.tasks:  # so that no frame of the run has to prepare a picture or a text
            for _, phase in protocol.phases:
                self.draw(TaskView(label, phase.show, phase.text))

    def draw(self, view: TaskView) -> None:
        task = self._protocol.task(view.label)
        problem = view.problem if "problem" in view.show else ""
        if self._beeper and view.beep and not self._beeping:
            self._beeper.beep()
        self._beeping = view.beep
        with self.stage as stage:
            y = 0.0  # of the next line
            if "circle" in view.show:
                stage.pill(0, 0, CIRCLE, CIRCLE, GREEN)
            if problem and task.has_figure:
                for corners, colour in polygons(problem, FIGURE):
                    stage.polygon(corners, 0, 0.04, colour)
                problem, y = "", -FIGURE / 2 - 0.02
            elif "picture" in view.show and task.picture:
                stage.badge(view.label, 0, 0, PICTURE)
                y = -PICTURE / 2 - 0.065
            if "cross" in view.show:
                stage.box(0, 0, 0.07, 0.006, WHITE)
                stage.box(0, 0, 0.006, 0.07, WHITE)
                y = min(y, -0.11)
            named = "name" in view.show or ("picture" in view.show and not task.picture)
            for title in filter(None, (task.name if named else "", problem, view.text)):
                for line in self._wrap(title, NAME, 1.24):
                    stage.text(line, 0, y, NAME, bold=True)
                    y -= 0.075
            for line in self._wrap(task.instruction, INSTRUCTION, 1.1) if "instruction" in view.show else ():
                stage.text(line, 0, y, INSTRUCTION, MUTED)
                y -= LEADING
            if view.hint:
                stage.text(view.hint, 0, -0.43, 0.026, DIM)
            stage.run_progress(view.progress)


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._tasks, self._feedback = TaskScene(window, protocol), feedback_mode(protocol.play.feedback)
        for view in self._feedback.samples(protocol):
            self.draw(view)

    def draw(self, view: Any) -> None:
        if isinstance(view, TaskView):
            self._tasks.draw(view)
        else:
            with self._tasks.stage as stage:
                self._feedback.draw(stage, view)
