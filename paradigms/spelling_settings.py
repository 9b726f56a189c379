"""The settings that the matrix speller, Hex-o-Spell and RSVP share."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from ..protocols.section import Count, Seconds, Section
from .flash_settings import Flash, FlashProtocol
from .sections import BACKSPACE, SPACE, File, in_case_of


def check_symbols(symbols: str, setting: str) -> str:
    if not symbols or len(set(symbols)) < len(symbols) or any(map(str.isspace, symbols)):
        raise ValueError(
            f"{setting} is empty, repeats a symbol or holds a blank; use each once, and _ for the space."
        )
    return symbols


class Font(Section):
    font: File = ""
    """A .ttf or .otf file for the symbols; empty finds a font for each."""


class Keys(Font):
    setting: ClassVar[str] = "keys.symbols"  # that holds the symbols

    symbols: str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ_.,"
    """One for each character; _ is the space. A backspace key is added."""

    @property
    def labels(self) -> tuple[str, ...]:
        return (*self.symbols, BACKSPACE)

    @field_validator("symbols")
    @classmethod
    def _check(cls, symbols: str) -> str:
        return check_symbols(symbols, cls.setting)


class Calibration(Section):
    words: Annotated[list[Annotated[str, Field(min_length=1)]], Field(min_length=1)] = Field(
        default=["BRAIN", "WAVES", "JUMP7", "QUICK"]
    )
    """One block for each word."""
    rounds: Count = 10
    """For each trial. A round flashes every key or group of keys once."""
    rest: Seconds = 20.0
    """Seconds between blocks."""


class Play(Section):
    text: str = "HELLO WORLD"
    """To copy; empty for free spelling."""
    rounds: Count = 15
    """The most for one trial."""
    selections: Count = 100
    """Free spelling ends after this many, or with Esc."""
    ratings: list[str] = Field(default=[])
    """What the participant then rates from 1 to 3: "tiring" asks "How tiring was that?"."""


class SpellingProtocol(FlashProtocol):
    keys: Any  # with a `font`, `symbols` and the `setting` that holds them
    calibration: Calibration = Calibration()
    play: Play = Play()

    def check_files(self) -> None:
        from .fonts import check_font

        check_font(self.keys.font)

    def spell(self, text: str) -> list[str]:
        """The symbols that write `text`, in the keys' letter case."""
        return in_case_of(set(self.keys.symbols), text.replace(" ", SPACE))

    @model_validator(mode="after")
    def _check_texts(self) -> Self:
        texts = {"calibration.words": "".join(self.calibration.words), "play.text": self.play.text}
        for name, text in texts.items():
            if unknown := sorted(set(self.spell(text)) - set(self.keys.symbols)):
                raise ValueError(
                    f"{name} holds {' '.join(unknown)}, which has no key; change it or {self.keys.setting}."
                )
        return self


class SerialProtocol(SpellingProtocol):
    """Its choices flash one at a time."""

    keys: Keys = Keys()
    flash: Flash = Flash(interval=0.2)
    calibration: Calibration = Calibration(words=["BRAIN", "WAVES", "QUICK"], rounds=8)
    play: Play = Play(rounds=10)
