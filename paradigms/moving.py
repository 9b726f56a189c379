"""What the paradigms with real movements share: blocks of moving, with runs of no control among them."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from ..protocols.section import Count, Seconds, Section
from ..protocols.switch import SwitchProtocol
from .rules import GO, PAUSE, QUIT
from .sections import OverDefaults

RunSeconds = Annotated[float, Field(ge=5, le=7200)]


class Runs(Section):
    blocks: Count = 4
    """Runs with movements."""
    idle_runs: Annotated[int, Field(ge=0, le=100)] = 2
    """Runs of watching and keeping still, spread among those."""
    idle_duration: RunSeconds = 180.0
    """Seconds in each of them."""
    rest: Seconds = 20.0
    """Seconds between runs."""

    def order(self) -> Iterator[bool]:
        """For each run, whether it has movements. Idle runs are spread so that time says little of class."""
        moving = [((number + 0.5) / self.blocks, False) for number in range(self.blocks)]
        idle = [((number + 0.5) / self.idle_runs, True) for number in range(self.idle_runs)]
        first, *others = moving
        return (not still for _, still in [first, *sorted(others + idle)])


class MovingProtocol(OverDefaults, SwitchProtocol):
    @model_validator(mode="after")
    def _check_key(self) -> Self:
        if self.switch.key.lower() in (GO, PAUSE, QUIT):
            raise ValueError(
                f"The key {self.switch.key} already controls the run; choose another switch.key."
            )
        return self
