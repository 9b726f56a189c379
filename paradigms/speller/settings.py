"""The speller's settings."""

from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...protocols.language import lexicon
from ...protocols.section import Section
from .. import spelling_settings
from ..flash_settings import PictureFlashProtocol
from ..sections import BACKSPACE, SPACE
from ..spelling_settings import Font, SpellingProtocol, check_symbols


class Grid(Font):
    setting: ClassVar[str] = "keys.rows"  # that holds the symbols

    rows: list[str] = Field(default=["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"])
    """One symbol for each character, with spaces between them or without; _ is the space."""
    groups: Literal["rows-columns", "spread", "cheng"] = "rows-columns"
    """Which cells flash together: "rows-columns", "spread" (never side by side) or "cheng"."""

    @property
    def symbols(self) -> str:
        return "".join(self.rows)

    @field_validator("rows")
    @classmethod
    def _without_spaces(cls, rows: list[str]) -> list[str]:
        return [row.replace(" ", "") for row in rows]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.rows) < 2 or {len(row) for row in self.rows} != {max(len(self.rows[0]), 2)}:
            raise ValueError("keys.rows is no rectangle; give two or more rows of one length, two or more.")
        check_symbols(self.symbols, self.setting)
        if self.groups == "cheng" and (len(self.rows), len(self.rows[0])) != (6, 6):
            raise ValueError('Cheng\'s groups need 6 × 6 symbols; set keys.groups to "rows-columns".')
        return self


class Play(spelling_settings.Play):
    backspace: str = "9"
    """In free spelling, the symbol whose key becomes backspace, unless there is a row of completions."""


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


class Settings(PictureFlashProtocol, SpellingProtocol):  # pyright: ignore[reportIncompatibleVariableOverride]
    keys: Grid = Grid()
    play: Play = Play()  # pyright: ignore[reportIncompatibleVariableOverride]
    writing: Writing = Writing()

    def check_files(self) -> None:
        super().check_files()
        if self.writing.language:
            lexicon(self.writing.language, self.keys.symbols, SPACE)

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
        if self.writing.language and SPACE not in self.keys.symbols:
            raise ValueError('A language needs a space; add _ to keys.rows, or set writing.language to "".')
        if self.completes and self.keys.groups == "cheng":
            raise ValueError("Cheng's groups have no row for words; set writing.completions to false.")
        if not (self.play.text or self.completes) and self.play.backspace not in set(self.keys.symbols):
            raise ValueError(
                "Free spelling needs a backspace key; set play.backspace to a symbol of the grid."
            )
        return self
