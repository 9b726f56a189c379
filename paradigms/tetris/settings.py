"""The game's settings."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...protocols.errors import suggest
from ...protocols.section import Section
from ..cued.sections import CuedProtocol
from .levels import LEVELS, Level
from .pieces import SHAPES, extent


class Game(Section):
    level: Annotated[int, Field(ge=1, le=len(LEVELS))] = 2
    """From 1 to 5. It sets whatever is left open below."""
    well: list[int] = Field(default=[])
    """Width, depth and height in cubes; empty for the level's."""
    pieces: list[str] = Field(default=[])
    """Empty for the level's. A name that is given twice comes twice as often."""
    speed: Annotated[float, Field(ge=0, le=20)] = 0.0
    """Layers that a piece falls in a second; 0 for the level's."""
    assist: Literal["level", "on", "off"] = "level"
    """Deal pieces that have a place, settle overhangs, and hurry idle pieces: "on", "off" or by "level"."""

    @property
    def chosen(self) -> Level:
        level = LEVELS[self.level]
        width, depth, height = self.well or level.well
        return Level(
            (width, depth, height),
            tuple(self.pieces) or level.pieces,
            self.speed or level.fall,
            level.assist if self.assist == "level" else self.assist == "on",
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        well = self.well or LEVELS[self.level].well
        if len(well) != 3 or not (3 <= min(well[:2]) <= max(well[:2]) <= 8 and 4 <= well[2] <= 24):
            raise ValueError(
                f"game.well cannot be {self.well}; give a width and depth of 3 to 8 and a height of 4 to 24."
            )
        for name in self.chosen.pieces:
            if name not in SHAPES:
                raise ValueError(f"game.pieces holds {name!r}, which is no piece; {suggest(name, SHAPES)}")
            if max(extent(SHAPES[name])) > min(well[:2]):
                raise ValueError(
                    f"The piece {name!r} is longer than the well; change game.well or game.pieces."
                )
        return self


class Play(Section):
    input: Literal["eeg", "keyboard"] = "eeg"
    """Play by "eeg", or learn the rules by "keyboard"."""
    duration: Annotated[float, Field(ge=1, le=7200)] = 300.0
    """Seconds of play, without pauses."""
    restart: bool = True
    """After an overflow, start a new game; otherwise end the run."""


class Settings(CuedProtocol):
    game: Game = Game()
    play: Play = Play()

    @property
    def needs_eeg(self) -> bool:
        return self.play.input == "eeg"

    @model_validator(mode="after")
    def _check_pace(self) -> Self:
        if not self.decoder.self_paced:
            raise ValueError("The game has no cues; set decoder.self_paced to true.")
        return self
