"""The virtual participant steering the wheelchair by imagery."""

from typing import Any

from ..protocols.events import IDLE, Event
from .cued import ImageryMind
from .robot_driver import Driver

LAG = 0.5  # seconds: about every other effort is followed by one more command


class RobotImageryMind(ImageryMind):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._driver = Driver(self.protocol, LAG)
        self._tasks = self.protocol.model_dump()["controls"]

    def see(self, event: Event) -> None:
        super().see(event)
        self._driver.see(event)
        if event.trial_type == "instruction":
            self.imagine(event.onset, IDLE)

    def live(self, until: float) -> None:
        self._driver.steer(until, lambda time, wish: self.imagine(time, self._tasks.get(wish, IDLE)))
        super().live(until)


MIND = RobotImageryMind
