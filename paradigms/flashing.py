"""What the [flash] sections of all flashing paradigms share."""

from typing import TYPE_CHECKING, Self

from pydantic import model_validator

from ..protocols.section import Section


class Flashing(Section):
    """A subclass gives `duration` and `interval` its own defaults and comments."""

    if TYPE_CHECKING:
        duration: float = 0.0
        interval: float = 0.0

    @model_validator(mode="after")
    def _check_gap(self) -> Self:
        if self.duration >= self.interval:
            raise ValueError("Flashes would run together; make flash.duration shorter than flash.interval.")
        return self
