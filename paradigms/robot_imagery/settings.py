"""The settings of steering by motor imagery."""

from typing import Self

from pydantic import model_validator

from ...protocols.events import BLINKS, IDLE
from ...protocols.section import Label, Section
from ..cued.sections import CuedProtocol
from ..robot.sections import RobotProtocol


class Controls(Section):
    """The task for each command."""

    forward: Label = "feet"
    left: Label = "left_hand"
    right: Label = "right_hand"
    switch: Label = "tongue"


class Settings(CuedProtocol, RobotProtocol):  # pyright: ignore[reportIncompatibleVariableOverride]
    controls: Controls = Controls()

    @model_validator(mode="after")
    def _check_controls(self) -> Self:
        tasks = {task for _, task in self.controls} - {IDLE, *BLINKS}
        if len(tasks) < len(Controls.model_fields):
            raise ValueError("controls repeats a task, or holds rest or a blink; give four different tasks.")
        if missing := sorted({*tasks, IDLE} - set(self.calibration.tasks)):
            raise ValueError(f"Steering needs {', '.join(missing)}; add that to calibration.tasks.")
        decoder = self.decoder
        if not decoder.self_paced:
            raise ValueError("Steering has no cues; set decoder.self_paced to true.")
        if decoder.choose_classes or decoder.commands or decoder.command:
            raise ValueError(
                "Steering needs all four tasks; set decoder.choose_classes to false, and leave out "
                "decoder.commands and decoder.command."
            )
        return self
