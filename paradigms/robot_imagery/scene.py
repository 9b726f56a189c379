"""The room with each command's task around it, and how strongly the decoder hears that task."""

from psychopy import visual

from ..cued.scene import TaskScene
from ..cued.trials import TaskView
from ..palette import GOOD, LINE, MUTED, WHITE
from ..robot.course import RoomView
from ..robot.floor import AROUND, Floor
from .settings import Settings

BADGE, BAR = 0.1, 0.12


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._tasks, self._controls = TaskScene(window, protocol), protocol.controls
        self._floor = Floor(self._tasks.stage, protocol)
        self.draw(RoomView({}))

    def draw(self, view: TaskView | RoomView) -> None:
        if isinstance(view, TaskView):
            self._tasks.draw(view)
            return
        with self._tasks.stage as stage:
            self._floor.draw(view)
            for command, task in self._controls:
                (x, y), share, active = AROUND[command], view.controls.get(task, 0), command == view.command
                stage.badge(task, x, y + 0.028, BADGE)
                stage.box(x, y - 0.038, BAR, 0.008, LINE)
                stage.box(x + (share - 1) * BAR / 2, y - 0.038, share * BAR, 0.008, GOOD if active else WHITE)
                stage.text(command.capitalize(), x, y - 0.064, 0.024, GOOD if active else MUTED)
