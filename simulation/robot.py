"""The virtual participant steering the wheelchair by SSVEP: it looks at the key that it wants."""

from typing import Any

from ..protocols.events import IDLE, Event
from .flicker import FlickerMind
from .robot_driver import Driver


class RobotMind(FlickerMind):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._driver = Driver(self.protocol)

    def see(self, event: Event) -> None:
        super().see(event)
        self._driver.see(event)
        if event.trial_type in ("pause", "instruction") and self._wanted != IDLE:
            self.look_at(event.onset, IDLE)

    def live(self, until: float) -> None:
        self._driver.steer(until, self.look_at)
        super().live(until)


MIND = RobotMind
