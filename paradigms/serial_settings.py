"""The settings that Hex-o-Spell and RSVP share: spellers whose choices flash one at a time."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ..protocols.section import Count, PositiveSeconds, Section
from ..protocols.settings import FlashDecoding, Protocol
from .flashing import Flashing
from .fonts import check_font
from .speller.settings import BACKSPACE, SPACE, Calibration

UNKNOWN = "?"  # written in copy spelling for a selection that gave no symbol


class Keys(Section):
    symbols: str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ_.,"
    """One for each character; _ is the space. A backspace key is added."""
    font: str = ""
    """A .ttf or .otf file to draw them with; empty finds a font."""

    @property
    def labels(self) -> tuple[str, ...]:
        return (*self.symbols, BACKSPACE)

    @field_validator("symbols")
    @classmethod
    def _check(cls, symbols: str) -> str:
        if not symbols or len(set(symbols)) < len(symbols) or any(map(str.isspace, symbols)):
            raise ValueError(
                "keys.symbols is empty, repeats a symbol or holds a blank; use each once, and _ for space."
            )
        return symbols

    @field_validator("font")
    @classmethod
    def _absolute(cls, font: str) -> str:
        return font and str(Path(font).expanduser().absolute())


class Flash(Flashing):
    duration: Annotated[float, Field(ge=0.01, le=2)] = 0.1
    """Seconds that a flash is on."""
    interval: Annotated[float, Field(ge=0.03, le=5)] = 0.2
    """Seconds from one flash's onset to the next."""


class Timing(Section):
    search: PositiveSeconds = 2.5
    """Seconds to find the next choice."""
    feedback: PositiveSeconds = 1.0
    """Seconds that a choice is shown."""


class Play(Section):
    text: str = "HELLO WORLD"
    """To copy; empty for free spelling."""
    rounds: Count = 10
    """The most for one choice."""
    selections: Count = 100
    """Free spelling ends after this many symbols, or with Esc."""


class SerialSettings(Protocol):
    decoder: FlashDecoding = FlashDecoding()  # pyright: ignore[reportIncompatibleVariableOverride]
    keys: Keys = Keys()
    flash: Flash = Flash()
    timing: Timing = Timing()
    calibration: Calibration = Calibration(words=["BRAIN", "WAVES", "QUICK"], rounds=8)
    play: Play = Play()

    def check_files(self) -> None:
        check_font(self.keys.font)

    def spell(self, text: str) -> list[str]:
        """The symbols that write `text`, in the keys' letter case."""
        symbols = set(self.keys.symbols)
        return [
            next((form for form in (letter, letter.upper(), letter.lower()) if form in symbols), letter)
            for letter in text.replace(" ", SPACE)
        ]

    @model_validator(mode="after")
    def _check_texts(self) -> Self:
        texts = {"calibration.words": "".join(self.calibration.words), "play.text": self.play.text}
        for key, text in texts.items():
            if unknown := sorted(set(self.spell(text)) - set(self.keys.symbols)):
                raise ValueError(
                    f"{key} holds {' '.join(unknown)}, which has no key; change it or keys.symbols."
                )
        return self
