"""The settings of steering by SSVEP."""

from typing import Self

from pydantic import model_validator

from ...protocols.events import IDLE
from ...protocols.room import FORWARD, LEFT, RIGHT, SWITCH
from ..flicker.settings import FlickerProtocol
from .sections import RobotProtocol

ROWS = [["~", FORWARD, "~"], [LEFT, IDLE, RIGHT], ["~", SWITCH, "~"]]


class Settings(FlickerProtocol, RobotProtocol):  # pyright: ignore[reportIncompatibleVariableOverride]
    @model_validator(mode="after")
    def _check_pad(self) -> Self:
        if self.keys.grid != ROWS:
            raise ValueError("The wheelchair's keys are fixed around its room; leave keys.rows as it is.")
        if not self.decoder.self_paced:
            raise ValueError("Steering has no cues; set decoder.self_paced to true.")
        return self
