"""The word game's settings."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...protocols.section import Section
from ..moving import MovingProtocol, Runs, RunSeconds


class Game(Section):
    columns: Annotated[int, Field(ge=3, le=8)] = 6
    rows: Annotated[int, Field(ge=5, le=16)] = 12
    filled: Annotated[int, Field(ge=0, le=12)] = 4
    """Rows of random letters that a game starts with."""
    fall: Annotated[float, Field(ge=2.5, le=30)] = 4.5
    """Seconds for a letter to drop one row."""
    language: Literal["de", "en", "es", "eu", "fr", "it", "lv", "nl", "pt"] = "en"
    """Of the words, which are written without accents: de, en, es, eu, fr, it, lv, nl or pt."""

    @model_validator(mode="after")
    def _check_room(self) -> Self:
        if self.filled > self.rows - 3:
            raise ValueError("The letters have no room to fall; keep game.filled 3 or more below game.rows.")
        return self


class Plan(Runs):
    duration: RunSeconds = 300.0
    """Seconds in each game that is played."""


class Settings(MovingProtocol):
    sends: ClassVar[str] = "command"  # nothing from a watched game, or after the last

    game: Game = Game()
    calibration: Plan = Plan()
    play: Plan = Plan(blocks=1, idle_runs=0)
