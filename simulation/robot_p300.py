"""The virtual participant sending the wheelchair by P300: it attends to the switch or to a place."""

from collections.abc import Sequence
from typing import Any

from ..protocols.events import Event
from .flashes import FlashMind
from .robot_driver import Driver


class DestinationMind(FlashMind):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._driver = Driver(self.protocol)

    def see(self, event: Event) -> None:
        self._driver.see(event)
        super().see(event)

    def wish(self, choices: Sequence[str]) -> str:
        return self._driver.destination()


MIND = DestinationMind
