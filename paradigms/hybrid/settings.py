"""The hybrid paradigm's settings. The timing is that of Long, Wang & Yu (2017)."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ...protocols.section import Count, PositiveSeconds, Seconds, Section
from ...protocols.settings import Decoding
from ..flash_settings import Flash, FlashProtocol

BUTTONS = ("top", "top_right", "right", "bottom_right", "bottom", "bottom_left", "left", "top_left")
ATTEND, IMAGINE = TASKS = BUTTONS[0], "right_hand"


class HybridDecoding(Decoding):
    family = "hybrid"


class Timing(Section):
    blank: Seconds = 2.25
    fixation: Seconds = 1.75
    task: Annotated[float, Field(ge=0.5, le=20)] = 4.0
    """Seconds of the arrow, during which the buttons flash."""
    rest: PositiveSeconds = 4.0
    """Seconds after the arrow. In play, the feedback is part of them."""
    feedback: PositiveSeconds = 1.5


class Plan(Section):
    blocks: Count = 5
    repeats: Count = 10
    """Trials of each task in a block."""
    rounds: Count = 4
    """In each trial. A round flashes each of the eight buttons once."""
    rest: Seconds = 20.0
    """Seconds between blocks."""


class Settings(FlashProtocol):
    decoder: HybridDecoding = HybridDecoding()  # pyright: ignore[reportIncompatibleVariableOverride]
    flash: Flash = Flash(interval=0.12)
    timing: Timing = Timing()  # pyright: ignore[reportIncompatibleVariableOverride]
    calibration: Plan = Plan()
    play: Plan = Plan()

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, plan in (("calibration", self.calibration), ("play", self.play)):
            if (flashing := plan.rounds * len(BUTTONS) * self.flash.interval) > self.timing.task + 1e-9:
                raise ValueError(
                    f"The flashes take {flashing:g} s, which outlasts the arrow; raise timing.task or lower "
                    f"{name}.rounds."
                )
        return self
