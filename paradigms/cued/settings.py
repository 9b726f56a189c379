"""The cued paradigm's settings: how to play with a model of cued tasks."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ...protocols.errors import suggest
from ...protocols.section import Count, Label, PositiveSeconds, Seconds, Section, Share
from ...protocols.settings import Stimulus
from .feedback import MODES, feedback_mode
from .feedback.morse import CODES
from .feedback.writing import DELETE, symbols_of
from .sections import CuedProtocol, Words

MOST_ITEMS = 23
ITEMS = ["Yes", "No", "Water", "Food", "Pain", "Nurse", "Toilet", "Light", "Music", "Television", "Sleep"]


class Keys(Section):
    rows: list[Label] = Field(default=["_EANDF", "<OSLMB", "TIHUPV", "RCGYKX", "WJQZ.?"])
    """Of the scanning keyboard, common letters first. _ is the space, and < deletes."""


class Timing(Section):
    search: PositiveSeconds = 3.0
    """In Morse and the menu: seconds to find the right card before each trial."""
    feedback: PositiveSeconds = 1.0
    """Seconds that a decision is shown. The keyboard ignores the switch for as long."""


class Play(Section):
    feedback: str = "bar"
    """The "bar" after each cue, "morse", a "menu", "auto" (Morse for two tasks, else the menu), or the
    self-paced "screen-game" and scanning "keyboard"."""
    repeats: Count = 3
    """With cues: trials of each of the model's classes in a block."""
    blocks: Count = 2
    rest: Seconds = 15.0
    """Seconds between blocks."""
    duration: Annotated[float, Field(ge=1, le=7200)] = 120.0
    """Seconds of the Screen Game; the most for the keyboard, Morse and the menu."""
    text: str = "HI"
    """What to copy with the keyboard or Morse; empty to write freely."""
    scan: Annotated[float, Field(ge=0.5, le=60)] = 4.0
    """Seconds for which a row or key of the keyboard is lit."""
    items: list[Words] = Field(default=ITEMS)
    """The menu, to which Undo is added."""
    goals: list[Words] = Field(default=["Water", "Music", "Yes"])
    """The items to copy from the menu; empty to choose freely."""
    confidence: Share = 0.9
    """In Morse and the menu: a choice is asked again until the decoder is this sure."""
    tries: Annotated[int, Field(ge=1, le=20)] = 3
    """The most trials for one choice."""

    @model_validator(mode="after")
    def _check_copy_task(self) -> Self:
        if self.feedback in ("morse", "auto"):
            self.check_text("".join(CODES), "Morse")
        if self.feedback in ("menu", "auto"):
            if not 2 <= len(set(self.items) - {DELETE}) == len(self.items) <= MOST_ITEMS:
                raise ValueError(
                    f"play.items cannot be used; give 2 to {MOST_ITEMS} different items, without {DELETE}."
                )
            for item in self.goals:
                if item not in self.items:
                    raise ValueError(
                        f"play.goals holds {item!r}, which is not in play.items; {suggest(item, self.items)}"
                    )
        return self

    def check_text(self, symbols: str, speller: str) -> None:
        for symbol in symbols_of(self.text):
            if symbol == DELETE or symbol not in symbols:
                raise ValueError(f"play.text holds {symbol!r}, which {speller} cannot write; leave it out.")


class Settings(CuedProtocol):
    play: Play = Play()
    keys: Keys = Keys()
    timing: Timing = Timing()

    def stimuli(self, mode: str) -> dict[str, Stimulus]:
        with_bar = mode == "play" and self.play.feedback == "bar"
        return self._cue_pictures(("picture",)) if with_bar else super().stimuli(mode)

    @model_validator(mode="after")
    def _check_feedback(self) -> Self:
        name = self.play.feedback
        if name not in MODES:
            raise ValueError(f"The setting play.feedback cannot be {name!r}; {suggest(name, MODES)}")
        if (self_paced := feedback_mode(name).SELF_PACED) != self.decoder.self_paced:
            raise ValueError(
                f"The feedback {name!r} is {'self-paced' if self_paced else 'cued'}; "
                f"set decoder.self_paced to {str(self_paced).lower()}."
            )
        if name == "keyboard":
            keys = "".join(self.keys.rows)
            if len(set(keys)) < len(keys) or DELETE not in keys or keys != keys.upper():
                raise ValueError(
                    f"keys.rows cannot be used; give each key once, in capitals, and include {DELETE}."
                )
            self.play.check_text(keys, "the keyboard")
        return self
