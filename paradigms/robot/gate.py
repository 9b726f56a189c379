"""The brain switch, and the gate that every command must pass."""

import math
from collections.abc import Callable, Collection

from ...protocols.events import Event
from ...protocols.room import ARMED, DISARMED, STOP, SWITCH
from .sections import RobotProtocol


class Gate:
    """The only source of `command` events. It starts disarmed.

    A self-paced decoder repeats a switch that is held, so there it must be let go before it counts again.
    """

    def __init__(
        self, protocol: RobotProtocol, movements: Collection[str], emit: Callable[[Event], None]
    ) -> None:
        self._arming, self._lapse = protocol.arming, protocol.chair.lapse
        self._repeats = bool(protocol.decoder.options().get("self_paced"))
        self._movements, self._emit = movements, emit
        self.armed = False
        self.command = STOP  # the one in force
        self.presses = 0  # of the switch, in a row
        self._held = False
        self._pressed = self._given = -math.inf  # when, last

    def step(self, time: float, decisions: Collection[tuple[str, float | None]]) -> None:
        """Take this frame's decisions, each a label with its confidence."""
        if time - self._pressed > self._arming.within:
            self.presses, self._held = 0, False
        for label, confidence in decisions:
            if label == SWITCH:
                self._press(time)
                continue
            self.presses, self._held = 0, False
            if self.armed and label in self._movements:
                self.command, self._given = label, time
                self._emit(Event("command", label=label, confidence=confidence))
        if time - self._given >= self._lapse:
            self.stop()

    def stop(self) -> None:
        if self.command != STOP:
            self.command = STOP
            self._emit(Event("command", label=STOP))

    def disarm(self) -> None:
        self.stop()
        if self.armed:
            self._emit(Event("gate", label=DISARMED))
        self.armed, self.presses = False, 0

    def _press(self, time: float) -> None:
        self.stop()
        self._pressed = time
        self.presses += not self._held
        if self.presses < self._arming.confirmations:
            return
        self.presses, self._held = 0, self._repeats
        if self.armed:
            self.disarm()
        else:
            self.armed = True
            self._emit(Event("gate", label=ARMED))
