"""The speller's rules: cue, flash, choose."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...protocols.events import Event
from ..rules import DECISION_TIMEOUT, Frames, Message, Part, Rules
from .groups import flash_groups
from .settings import BACKSPACE, Settings


@dataclass(frozen=True)
class View:
    """What the speller shows. Cells are numbered in reading order."""

    labels: tuple[str, ...]  # of the cells
    prompt: str = ""  # the text to copy
    position: int = 0  # of the current letter in the prompt
    typed: str | None = None  # None in calibration, which gives no feedback
    progress: float = 0.0  # through the run, 0 to 1
    cue: int | None = None  # the cell to look at next
    chosen: int | None = None  # the cell that the decoder chose
    lit: tuple[int, ...] = ()  # the cells that flash
    picture: int = 0  # which picture they flash with


class SpellerRules(Rules[Settings]):
    flashes = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        grid = self.protocol.grid
        self.free = self.mode == "play" and not self.protocol.play.text
        self.groups = flash_groups(grid.groups, len(grid.rows), len(grid.rows[0]))
        self.view = View(self.protocol.labels(free=self.free), typed="" if self.mode == "play" else None)
        # A flash is on, and then off, for whole frames.
        flash, period = self.protocol.flash, self.period
        self._on = max(round(flash.duration / period), 1) * period
        self._interval = max(round(flash.interval / period) * period, self._on + period)
        self._flashes = 0
        self._answer: Event | None = None  # the decision on the latest trial
        self._flashed_until: float | None = None  # when the trial just before this part ended

    def parts(self) -> Iterator[Part]:
        yield from self._calibration() if self.mode == "calibrate" else self._spelling()
        yield partial(self.hold, Message("Thank you", self.view.typed or "That was the last letter."), 1.5)

    def _calibration(self) -> Iterator[Part]:
        settings = self.protocol.calibration
        yield partial(
            self.instruct,
            "Calibration",
            "Look at the framed letter, and count silently each time it flashes.\n"
            "Sit still, and try to blink between letters.",
        )
        done, total = 0, len("".join(settings.words))
        for block, word in enumerate(settings.words, 1):
            if block > 1 and settings.rest:
                yield partial(self.rest, settings.rest, f"{block - 1} of {len(settings.words)} words done")
            letters = self.protocol.spell(word)
            for position, letter in enumerate(letters):
                self.view = replace(
                    self.view, prompt="".join(letters), position=position, progress=done / total
                )
                yield partial(self._select, letter, settings.rounds, block)
                done += 1
        yield partial(self.hold, self.view, 1.0)  # the response to the last flash is still to come

    def _spelling(self) -> Iterator[Part]:
        settings = self.protocol.play
        letters = self.protocol.spell(settings.text)
        task = (
            f"Look at the letter that you want, or at {BACKSPACE} to erase"
            if self.free
            else "Look at the framed letter"
        )
        yield partial(
            self.instruct,
            "Free spelling" if self.free else "Copy spelling",
            f"{task},\nand count silently each time it flashes.",
        )
        targets = letters or [None] * settings.selections
        for position, letter in enumerate(targets):
            self.view = replace(
                self.view, prompt="".join(letters), position=position, progress=position / len(targets)
            )
            yield partial(self._select, letter, settings.rounds, 1)
            yield partial(self._feedback, self.view.typed or "")

    def _select(self, target: str | None, rounds: int, block: int) -> Frames:
        """One trial: time to find the letter, then flashes until the decoder answers or they run out."""
        timing = self.protocol.timing
        search = timing.search
        if self.mode == "play" and timing.feedback_in_search and self._flashed_until is not None:
            search = max(search - (self.frame.time - self._flashed_until), search / 2)
        self._answer = self._flashed_until = None
        self.emit(Event("cue", duration=search, trial=self.next_trial, label=target))
        yield from self.hold(
            replace(self.view, cue=self.view.labels.index(target) if target else None), search
        )

        longest = rounds * len(self.groups) * self._interval
        trial = self.begin_trial(
            target, self.view.labels, longest, block=block, round_length=len(self.groups)
        )
        for view in self._flashing(trial, rounds):
            yield view
            self._answer = self._answer or self.decision(trial)
            if self._answer and not view.lit:  # a flash is never cut short
                break
        self.end_trial()
        self._flashed_until = self.frame.time
        deadline = self.frame.time + DECISION_TIMEOUT
        while self.mode == "play" and not self._answer and self.before(deadline):
            yield self.view
            self._answer = self.decision(trial)

    def _flashing(self, trial: int, rounds: int) -> Frames:
        flash, previous = self.protocol.flash, -1
        for number in range(1, rounds + 1):
            order = self.rng.permutation(len(self.groups))
            while order[0] == previous:  # a group that flashed twice running would look like one flash
                order = self.rng.permutation(len(self.groups))
            previous = order[-1]
            for group in order:
                cells, onset = self.groups[group], self.frame.time
                picture = self._flashes % max(len(flash.pictures), 1)
                self._flashes += 1
                items = tuple(self.view.labels[cell] for cell in cells)
                extra = {"round": number, **({"picture": picture + 1} if flash.pictures else {})}
                self.emit(Event("flash", duration=round(self._on, 6), trial=trial, items=items, extra=extra))
                yield from self.hold(replace(self.view, lit=cells, picture=picture), self._on)
                yield from self.hold(self.view, onset + self._interval - self.frame.time)

    def _feedback(self, typed: str) -> Frames:
        """Write the decoder's choice after `typed`. In copy spelling, ? stands for no answer."""
        answer, self._answer = self._answer, None
        label = answer.label if answer else None
        if answer and label in self.view.labels:
            typed = typed[:-1] if label == BACKSPACE else typed + str(label)
            self.view = replace(self.view, typed=typed)
            self.emit(Event("feedback", trial=answer.trial, label=label, extra={"text": typed}))
            chosen = self.view.labels.index(label)
            yield from self.hold(replace(self.view, chosen=chosen), self.protocol.timing.feedback)
        elif self.view.typed == typed and not self.free:
            self.view = replace(self.view, typed=typed + "?")


RULES = SpellerRules
