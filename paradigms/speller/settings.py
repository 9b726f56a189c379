"""The speller's settings."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...protocols.language import lexicon
from ...protocols.section import Count, PositiveSeconds, Seconds, Section, Share
from ...protocols.settings import FlashDecoding, Protocol, Stimulus
from ...stimuli_assets import FACE
from ..flashing import Flashing
from ..stimuli import stimulus

SPACE, BACKSPACE = "_", "DEL"


class Grid(Section):
    rows: list[str] = Field(default=["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"])
    """One symbol for each character; _ is the space."""
    groups: Literal["rows-columns", "spread", "cheng"] = "rows-columns"
    """Which cells flash together: "rows-columns", "spread" (never side by side) or "cheng"."""
    font: str = ""
    """A .ttf or .otf file for the symbols; empty finds a font for each."""

    @field_validator("font")
    @classmethod
    def _absolute(cls, font: str) -> str:
        return font and str(Path(font).expanduser().absolute())

    @property
    def symbols(self) -> str:
        return "".join(self.rows)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.rows) < 2 or {len(row) for row in self.rows} != {max(len(self.rows[0]), 2)}:
            raise ValueError("keys.rows is no rectangle; give two or more rows of one length, two or more.")
        if len(set(self.symbols)) < len(self.symbols) or any(map(str.isspace, self.symbols)):
            raise ValueError(
                "keys.rows repeats a symbol or holds a blank; use each once, and _ for the space."
            )
        if self.groups == "cheng" and (len(self.rows), len(self.rows[0])) != (6, 6):
            raise ValueError('Cheng\'s groups need 6 × 6 symbols; set keys.groups to "rows-columns".')
        return self


class Flash(Flashing):
    style: Literal["semitransparent", "opaque", "plain"] = "semitransparent"
    """A "semitransparent" face, an "opaque" face, or a "plain" brightening."""
    opacity: Share = 0.5
    """Of a semitransparent face."""
    pictures: list[str] = Field(default=[])
    """Your own picture files, used in turn; empty for the built-in face."""
    duration: Annotated[float, Field(ge=0.01, le=2)] = 0.1
    """Seconds that a flash is on."""
    interval: Annotated[float, Field(ge=0.03, le=5)] = 0.15
    """Seconds from one flash's onset to the next."""

    @field_validator("pictures")
    @classmethod
    def _absolute(cls, pictures: list[str]) -> list[str]:
        return [str(Path(picture).expanduser().absolute()) for picture in pictures]


class Calibration(Section):
    words: Annotated[list[Annotated[str, Field(min_length=1)]], Field(min_length=1)] = Field(
        default=["BRAIN", "WAVES", "JUMP7", "QUICK"]
    )
    """One block for each word."""
    rounds: Count = 10
    """For each letter. A round flashes every group once."""
    rest: Seconds = 20.0
    """Seconds between blocks."""


class Play(Section):
    text: str = "HELLO WORLD"
    """To copy; empty for free spelling."""
    rounds: Count = 15
    """The most for one letter."""
    backspace: str = "9"
    """In free spelling, the symbol whose key becomes backspace, unless there is a row of completions."""
    selections: Count = 100
    """Free spelling ends after this many trials, or with Esc."""
    ratings: list[str] = Field(default=[])
    """What the participant then rates from 1 to 3: "tiring" asks "How tiring was that?"."""


class Writing(Section):
    """Help with free spelling."""

    language: Literal["", "ar", "de", "en", "es", "eu", "fa", "fr", "it", "lv", "nl", "pt", "ru"] = ""
    """Likely letters need fewer flashes: ar, de, en, es, eu, fa, fr, it, lv, nl, pt or ru; empty for none."""
    completions: bool = False
    """With a language, add a row of keys: the likeliest words, and backspace."""
    abstain: bool = False
    """Write nothing unless the participant is surely attending."""
    in_copy_spelling: bool = False
    """Favour the language's likely letters in copy spelling too."""


class Timing(Section):
    search: PositiveSeconds = 2.5
    """Seconds to find the next letter."""
    feedback: PositiveSeconds = 1.0
    """Seconds that a chosen letter is shown."""
    feedback_in_search: bool = False
    """Count the feedback, and any wait for it, as part of the time to find the next letter."""


class FlashProtocol(Protocol):
    """Any protocol whose choices flash as the speller's do."""

    decoder: FlashDecoding = FlashDecoding()  # pyright: ignore[reportIncompatibleVariableOverride]
    flash: Flash = Flash()
    timing: Timing = Timing()

    def stimuli(self, mode: str) -> dict[str, Stimulus]:
        pictures = [] if self.flash.style == "plain" else self.flash.pictures or [FACE]
        return {f"flash {number}": stimulus(path) for number, path in enumerate(pictures, 1)}

    def check_files(self) -> None:
        from ..pictures import load_picture

        for path in self.flash.pictures:
            load_picture(path)


class Settings(FlashProtocol):
    keys: Grid = Grid()
    calibration: Calibration = Calibration()
    play: Play = Play()
    writing: Writing = Writing()

    def check_files(self) -> None:
        from ..fonts import check_font

        check_font(self.keys.font)
        super().check_files()
        if self.writing.language:
            lexicon(self.writing.language, self.keys.symbols, SPACE)

    def spell(self, text: str) -> list[str]:
        """The symbols that write `text`, in the grid's letter case."""
        symbols = self.keys.symbols
        return [
            next((form for form in (letter, letter.upper(), letter.lower()) if form in symbols), letter)
            for letter in text.replace(" ", SPACE)
        ]

    @property
    def completes(self) -> bool:
        """Whether play has a row of words above the grid."""
        return bool(self.writing.completions and self.writing.language and not self.play.text)

    def labels(self, *, free: bool) -> tuple[str, ...]:
        """Each cell's label, in reading order. The keys for words are empty."""
        if free and self.completes:
            return (*[""] * (len(self.keys.rows[0]) - 1), BACKSPACE, *self.keys.symbols)
        return tuple(BACKSPACE if free and key == self.play.backspace else key for key in self.keys.symbols)

    @model_validator(mode="after")
    def _check(self) -> Self:
        texts = {"calibration.words": "".join(self.calibration.words), "play.text": self.play.text}
        for key, text in texts.items():
            if unknown := sorted(set(self.spell(text)) - set(self.keys.symbols)):
                raise ValueError(
                    f"{key} holds {' '.join(unknown)}, which the grid lacks; change it or keys.rows."
                )
        if self.writing.language and SPACE not in self.keys.symbols:
            raise ValueError('A language needs a space; add _ to keys.rows, or set writing.language to "".')
        if self.completes and self.keys.groups == "cheng":
            raise ValueError("Cheng's groups have no row for words; set writing.completions to false.")
        if not (self.play.text or self.completes) and self.play.backspace not in set(self.keys.symbols):
            raise ValueError(
                "Free spelling needs a backspace key; set play.backspace to a symbol of the grid."
            )
        return self
