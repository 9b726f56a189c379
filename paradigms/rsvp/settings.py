"""The RSVP speller's settings."""

from typing import Self

from pydantic import model_validator

from ..serial_settings import SerialSettings

FEWEST, MOST = 3, 99  # symbols: a target must be rare, and all must fit the screen


class Settings(SerialSettings):
    @model_validator(mode="after")
    def _check_stream(self) -> Self:
        if not FEWEST <= (count := len(self.keys.symbols)) <= MOST:
            raise ValueError(f"RSVP cannot show {count} symbols; give keys.symbols {FEWEST} to {MOST}.")
        return self
