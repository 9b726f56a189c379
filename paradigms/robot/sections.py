"""The settings that every way of driving the wheelchair has."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...protocols.errors import suggest
from ...protocols.room import PLACES, START
from ...protocols.section import Section
from ...protocols.settings import Protocol


class Chair(Section):
    speed: Annotated[float, Field(ge=0.05, le=1.5)] = 0.5
    """Metres a second."""
    turn: Annotated[float, Field(ge=5, le=180)] = 15.0
    """Degrees a second, on the spot."""
    lapse: Annotated[float, Field(ge=0.2, le=30)] = 2.0
    """Seconds after which the chair stops, unless its command is given again."""


class Arming(Section):
    """The brain switch. One decision for it stops the chair."""

    confirmations: Annotated[int, Field(ge=2, le=20)] = 3
    """Decisions for it in a row that arm the chair, or disarm it."""
    within: Annotated[float, Field(ge=1, le=120)] = 4.0
    """The most seconds from one of those to the next."""


class Play(Section):
    goals: Annotated[list[str], Field(min_length=1, max_length=100)] = Field(
        default=["kitchen", "window", "bed"]
    )
    """The course, from the door: any of bed, desk, kitchen, door, window and sofa."""
    limit: Annotated[float, Field(ge=1, le=1800)] = 90.0
    """Seconds for each goal, after which it counts as missed."""
    assist: Literal["both", "on", "off"] = "both"
    """Shared control: "on", "off", or the course "both" ways, in an order set by the seed."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        at = START.point
        for goal in self.goals:
            if goal not in PLACES:
                raise ValueError(f"play.goals holds {goal!r}, which is no place; {suggest(goal, PLACES)}")
            if PLACES[goal] == at:
                raise ValueError(f"play.goals holds {goal!r} when the chair is already there; leave it out.")
            at = PLACES[goal]
        return self


class RobotProtocol(Protocol):
    sends: ClassVar[str] = "command"

    chair: Chair = Chair()
    arming: Arming = Arming()
    play: Play = Play()
