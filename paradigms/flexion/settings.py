"""The settings of cued finger flexion."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ...protocols.section import Count, PositiveSeconds, Section
from ..moving import MovingProtocol, Runs

LEAD = 2.0  # seconds of a trial before its cue
AFTER = 2.0  # seconds that a trial must go on after the movement is due


class Cue(Section):
    duration: Annotated[float, Field(ge=0.05, le=2)] = 0.25
    """Seconds that the circle shows."""
    size: Annotated[float, Field(ge=0.01, le=0.3)] = 0.06
    """Its diameter, as a share of the screen's height: 2 cm on a 27-inch screen."""
    delay: Annotated[float, Field(ge=0.5, le=10)] = 1.0
    """Seconds from the cue to the movement. With no switch, this is taken as the onset."""
    interval: tuple[PositiveSeconds, PositiveSeconds] = (7.0, 10.0)
    """The least and most seconds from one cue to the next."""


class Plan(Runs):
    trials: Count = 20
    """Cues in each block."""


class Settings(MovingProtocol):
    cue: Cue = Cue()
    calibration: Plan = Plan()
    play: Plan = Plan(blocks=1, idle_runs=1, idle_duration=60.0)

    @model_validator(mode="after")
    def _check_interval(self) -> Self:
        least, most = self.cue.interval
        if not (needed := LEAD + self.cue.delay + AFTER) <= least <= most:
            raise ValueError(
                f"cue.interval cannot be {least:g} to {most:g} s; give the shorter first, and make it at "
                f"least {needed:g}."
            )
        return self
