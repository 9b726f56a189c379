"""The speller's rules: cue, flash, choose."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ...protocols.events import IDLE, Event
from ..ratings import ratings
from ..rules import DECISION_TIMEOUT, Frames, Message, Part, Rules
from .groups import Group, flash_groups, flash_rounds, shuffled_rounds
from .settings import BACKSPACE, Settings
from .writer import Writer


@dataclass(frozen=True)
class View:
    """What the speller shows. Cells are numbered in reading order."""

    labels: tuple[str, ...]  # of the cells; empty for a key that is not in use
    prompt: str = ""  # the text to copy
    position: int = 0  # of the current letter in the prompt
    typed: str | None = None  # None in calibration, which gives no feedback
    progress: float = 0.0  # through the run, 0 to 1
    cue: int | None = None  # the cell to look at next
    chosen: int | None = None  # the cell that the decoder chose
    lit: tuple[int, ...] = ()  # the cells that flash
    picture: int = 0  # which picture they flash with
    away: bool = False  # the last trial found nobody attending


class SpellerRules(Rules[Settings]):
    flashes = True
    _writer: Writer | None = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        grid = self.protocol.grid
        self.free = self.mode == "play" and not self.protocol.play.text
        self.view = View(self.protocol.labels(free=self.free), typed="" if self.mode == "play" else None)
        self._shape = len(self.view.labels) // len(grid.rows[0]), len(grid.rows[0])
        spread = grid.groups == "spread"  # then the groups change, and these only count a round's flashes
        self.groups = (
            next(flash_rounds("spread", *self._shape, np.random.default_rng(0)))
            if spread
            else flash_groups(grid.groups, *self._shape)
        )
        if self.mode == "play" and (self.protocol.writing.language or self.protocol.writing.abstain):
            self._writer = Writer(self.protocol, free=self.free)
        # A flash is on, and then off, for whole frames.
        flash, period = self.protocol.flash, self.period
        self._on = max(round(flash.duration / period), 1) * period
        self._interval = max(round(flash.interval / period) * period, self._on + period)
        self._flashes = 0
        self._answer: Event | None = None  # the decision on the latest trial
        self._flashed_until: float | None = None  # when the trial just before this part ended

    def parts(self) -> Iterator[Part]:
        yield from self._calibration() if self.mode == "calibrate" else self._spelling()
        if self.mode == "play":  # the paradigms that build on these rules may lack the setting
            yield from ratings(self, getattr(self.protocol.play, "ratings", ()))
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
        key = "letter or word" if self.protocol.completes else "letter"
        task = (
            f"Look at the {key} that you want, or at {BACKSPACE} to erase"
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
        columns, offered = {}, ()
        if writer := self._writer:
            typed = self.view.typed or ""
            self.view = replace(self.view, labels=writer.labels(typed), away=writer.away)
            columns, offered = writer.columns(typed), self._in_use(range(len(self.view.labels)))
        self.emit(Event("cue", duration=search, trial=self.next_trial, label=target, choices=offered))
        yield from self.hold(
            replace(self.view, cue=self.view.labels.index(target) if target else None), search
        )

        longest = rounds * len(self.groups) * self._interval
        trial = self.begin_trial(
            target,
            offered or self.view.labels,
            longest,
            block=block,
            round_length=len(self.groups),
            **columns,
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

    def _in_use(self, cells: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.view.labels[cell] for cell in cells if self.view.labels[cell])

    def _rounds(self) -> Iterator[list[Group]]:
        if self.protocol.grid.groups == "spread":
            return flash_rounds("spread", *self._shape, self.rng)
        return shuffled_rounds(self.groups, self.rng)

    def _flashing(self, trial: int, rounds: int) -> Frames:
        flash = self.protocol.flash
        for number, groups in enumerate(islice(self._rounds(), rounds), 1):
            for cells in groups:
                onset = self.frame.time
                picture = self._flashes % max(len(flash.pictures), 1)
                self._flashes += 1
                items = self._in_use(cells)
                extra = {"round": number, **({"picture": picture + 1} if flash.pictures else {})}
                self.emit(Event("flash", duration=round(self._on, 6), trial=trial, items=items, extra=extra))
                yield from self.hold(replace(self.view, lit=cells, picture=picture), self._on)
                yield from self.hold(self.view, onset + self._interval - self.frame.time)

    def _feedback(self, typed: str) -> Frames:
        """Write the decoder's choice after `typed`. In copy spelling, ? stands for no answer."""
        answer, self._answer = self._answer, None
        label = answer.label if answer else None
        if answer and self._writer:
            self._writer.away = label == IDLE
        if answer and label and label in self.view.labels:
            if self._writer:
                typed = self._writer.press(typed, label)
            else:
                typed = typed[:-1] if label == BACKSPACE else typed + label
            self.view = replace(self.view, typed=typed, away=False)
            self.emit(Event("feedback", trial=answer.trial, label=label, extra={"text": typed}))
            chosen = self.view.labels.index(label)
            yield from self.hold(replace(self.view, chosen=chosen), self.protocol.timing.feedback)
        elif self.view.typed == typed and not self.free:
            self.view = replace(self.view, typed=typed + "?")


RULES = SpellerRules
