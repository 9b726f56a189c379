"""The rules that Hex-o-Spell and RSVP share: spellers whose choices flash one at a time."""

from abc import abstractmethod
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, ClassVar, TypeVar

from ..protocols.events import Event
from .rules import DECISION_TIMEOUT, Frames, Message, Part, Rules
from .serial_settings import UNKNOWN, SerialSettings
from .speller.groups import shuffled_rounds
from .speller.settings import BACKSPACE

S = TypeVar("S", bound=SerialSettings)
Choosing = Generator[Part, None, str | None]  # parts that end in a label, or in none


@dataclass(frozen=True)
class View:
    prompt: str = ""  # the text to copy
    position: int = 0  # of the current letter in the prompt
    typed: str | None = None  # None in calibration, which gives no feedback
    progress: float = 0.0  # through the run, 0 to 1
    choices: tuple[str, ...] = ()  # the fields below count in these
    searching: bool = False
    cue: int | None = None
    lit: int | None = None
    chosen: int | None = None
    wrong: bool = False  # whether the chosen one differs from the cue
    opened: int | None = None  # in Hex-o-Spell, the disc whose symbols are spread over the six
    spread: float = 1.0  # how far they have come, 0 to 1


class SerialRules(Rules[S]):
    """A subclass says how one symbol is written, in trials made by `choose`."""

    flashes = True
    cued_task: ClassVar[str]
    free_task: ClassVar[str]
    gap: ClassVar[int] = 1  # the fewest flashes between two of one choice
    lead_in: ClassVar[float] = 0.0  # seconds between the cue and the first flash

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.view = View(typed="" if self.mode == "play" else None)
        flash, period = self.protocol.flash, self.period
        self._on = max(round(flash.duration / period), 1) * period
        self._interval = max(round(flash.interval / period) * period, self._on + period)
        self._block = 1
        self._answer: Event | None = None

    @abstractmethod
    def write(self, target: str | None) -> Iterator[Part]:
        """Select one symbol. There is no target in free spelling."""

    def parts(self) -> Iterator[Part]:
        yield from self._calibration() if self.mode == "calibrate" else self._spelling()
        yield partial(self.hold, Message("Thank you", self.view.typed or "That was the last letter."), 1.5)

    def _calibration(self) -> Iterator[Part]:
        settings = self.protocol.calibration
        advice = "Sit still, and try to blink between letters."
        yield partial(self.instruct, "Calibration", f"{self.cued_task}\n{advice}")
        words = [self.protocol.spell(word) for word in settings.words]
        done, total = 0, sum(map(len, words))
        for block, letters in enumerate(words, 1):
            self._block = block
            if block > 1 and settings.rest:
                yield partial(self.rest, settings.rest, f"{block - 1} of {len(words)} words done")
            for position, letter in enumerate(letters):
                self.view = View("".join(letters), position, progress=done / total)
                yield from self.write(letter)
                done += 1
        yield partial(self.hold, self.view, 1.0)  # the response to the last flash is still to come

    def _spelling(self) -> Iterator[Part]:
        letters = self.protocol.spell(self.protocol.play.text)
        title, task = ("Copy spelling", self.cued_task) if letters else ("Free spelling", self.free_task)
        yield partial(self.instruct, title, task)
        targets = letters or [None] * self.protocol.play.selections
        for position, letter in enumerate(targets):
            self.view = View("".join(letters), position, self.view.typed, position / len(targets))
            yield from self.write(letter)

    def choose(self, choices: Sequence[str], target: str | None, *, types: Sequence[str]) -> Choosing:
        """One trial and its feedback. Of the choices, `types` are written. Calibration gives the target."""
        self.view = replace(self.view, choices=tuple(choices))
        yield partial(self._trial_of, target)
        if self.mode == "calibrate":
            return target
        if not self._answer or (label := self._answer.label) is None or label not in choices:
            return None
        if label in types:
            self.type(label)
        self.emit(Event("feedback", trial=self._answer.trial, label=label, extra={"text": self.view.typed}))
        shown = replace(self.view, chosen=choices.index(label), wrong=target not in (None, label))
        yield partial(self.hold, shown, self.protocol.timing.feedback)
        return label

    def type(self, key: str | None) -> None:
        """Copy spelling fills one place for each letter of the prompt, so there nothing is erased."""
        typed = self.view.typed or ""
        if key and key != BACKSPACE:
            typed += key
        elif self.view.prompt:
            typed += UNKNOWN
        elif key:
            typed = typed[:-1]
        self.view = replace(self.view, typed=typed)

    def _trial_of(self, target: str | None) -> Frames:
        choices, search = self.view.choices, self.protocol.timing.search
        rounds = (self.protocol.play if self.mode == "play" else self.protocol.calibration).rounds
        self._answer = None
        self.emit(Event("cue", duration=search, trial=self.next_trial, label=target))
        cue = choices.index(target) if target else None
        yield from self.hold(replace(self.view, searching=True, cue=cue), search)
        if self.lead_in:
            yield from self.hold(self.view, self.lead_in)

        longest = rounds * len(choices) * self._interval
        trial = self.begin_trial(target, choices, longest, block=self._block, round_length=len(choices))
        for view in self._flashing(trial, rounds):
            yield view
            self._answer = self._answer or self.decision(trial)
            if self._answer and view.lit is None:  # a flash is never cut short
                break
        self.end_trial()
        deadline = self.frame.time + DECISION_TIMEOUT
        while self.mode == "play" and not self._answer and self.before(deadline):
            yield self.view
            self._answer = self.decision(trial)

    def _flashing(self, trial: int, rounds: int) -> Frames:
        orders = shuffled_rounds([(index,) for index in range(len(self.view.choices))], self.rng, self.gap)
        for number, order in enumerate(islice(orders, rounds), 1):
            for (index,) in order:
                onset, items, on = self.frame.time, (self.view.choices[index],), round(self._on, 6)
                self.emit(Event("flash", duration=on, trial=trial, items=items, extra={"round": number}))
                yield from self.hold(replace(self.view, lit=index), self._on)
                yield from self.hold(self.view, onset + self._interval - self.frame.time)
