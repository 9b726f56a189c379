"""The rules that the matrix speller, Hex-o-Spell and RSVP share: words to calibrate on, and text to write."""

from abc import abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from . import flash_rules
from .flash_rules import LAST_RESPONSE, FlashRules
from .ratings import ratings
from .rules import Message, Part
from .sections import BACKSPACE, NO_ANSWER
from .spelling_settings import SpellingProtocol

S = TypeVar("S", bound=SpellingProtocol)
Choosing = Generator[Part, None, str | None]  # parts that end in a label, or in none

ADVICE = "Sit still, and try to blink between letters."


@dataclass(frozen=True)
class View(flash_rules.View):
    prompt: str = ""  # the text to copy
    position: int = 0  # of the current letter in the prompt
    typed: str | None = None  # None in calibration, which gives no feedback
    away: bool = False  # the last trial found nobody attending
    opened: int | None = None  # in Hex-o-Spell, the disc whose symbols are spread over the six
    spread: float = 1.0  # how far they have come, 0 to 1


class SpellingRules(FlashRules[S]):
    """A subclass gives the view its labels, and says what the participant is to do."""

    cued_task: str
    free_task: str

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.free = self.mode == "play" and not self.protocol.play.text
        self.view = View(typed="" if self.mode == "play" else None)
        self._block = 1

    @abstractmethod
    def write(self, target: str | None) -> Iterator[Part]:
        """Select one symbol, in trials made by `choose`. There is no target in free spelling."""

    def parts(self) -> Iterator[Part]:
        yield from self._calibration() if self.mode == "calibrate" else self._spelling()
        yield partial(self.hold, Message("Thank you", self.view.typed or "That was the last letter."), 1.5)

    def choose(self, target: str | None) -> Choosing:
        """One trial and its feedback. In calibration, the target counts as chosen."""
        yield partial(self.select, target, self._block)
        if self.mode == "calibrate":
            return target
        if label := self.chosen:
            self.press(label)
            shown = self.feed_back(target, text=self.view.typed)
            yield partial(self.hold, shown, self.protocol.timing.feedback)
        return label

    def press(self, key: str | None) -> None:
        """Copy spelling fills one place for each letter of the prompt, so there nothing is erased."""
        typed = self.view.typed or ""
        if key and key != BACKSPACE:
            typed += key
        elif not self.free:
            typed += NO_ANSWER
        elif key:
            typed = typed[:-1]
        self.view = replace(self.view, typed=typed)

    def _calibration(self) -> Iterator[Part]:
        yield partial(self.instruct, "Calibration", f"{self.cued_task}\n{ADVICE}")
        words = [self.protocol.spell(word) for word in self.plan.words]
        done, total = 0, sum(map(len, words))
        for block, letters in enumerate(words, 1):
            self._block = block
            if block > 1 and self.plan.rest:
                yield partial(self.rest, self.plan.rest, f"{block - 1} of {len(words)} words done")
            for position, letter in enumerate(letters):
                self._go_to(letters, position, done / total)
                yield from self.write(letter)
                done += 1
        yield partial(self.hold, self.view, LAST_RESPONSE)

    def _spelling(self) -> Iterator[Part]:
        letters = self.protocol.spell(self.plan.text)
        title, task = ("Free spelling", self.free_task) if self.free else ("Copy spelling", self.cued_task)
        yield partial(self.instruct, title, task)
        targets = letters or [None] * self.plan.selections
        for position, letter in enumerate(targets):
            self._go_to(letters, position, position / len(targets))
            yield from self.write(letter)
        yield from ratings(self, self.plan.ratings)

    def _go_to(self, letters: list[str], position: int, progress: float) -> None:
        self.view = replace(self.view, prompt="".join(letters), position=position, progress=progress)
