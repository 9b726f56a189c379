"""The RSVP speller's settings."""

from typing import Self

from pydantic import model_validator

from ..spelling_settings import SerialProtocol

FEWEST, MOST = 3, 99  # symbols: a target must be rare, and all must fit the screen


class Settings(SerialProtocol):
    @model_validator(mode="after")
    def _check_stream(self) -> Self:
        if not FEWEST <= (count := len(self.keys.symbols)) <= MOST:
            raise ValueError(f"RSVP cannot show {count} symbols; give keys.symbols {FEWEST} to {MOST}.")
        return self
