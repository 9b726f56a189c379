"""The speller's rules: cue, flash, choose."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...protocols.events import IDLE, Event
from ..ratings import ratings
from ..rules import Frames, Message, Part
from .groups import Group, flash_groups, flash_rounds, shuffled_rounds
from .settings import BACKSPACE, Settings
from .trials import FlashRules, View
from .writer import Writer


class SpellerRules(FlashRules[Settings]):
    _writer: Writer | None = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        keys = self.protocol.keys
        self.free = self.mode == "play" and not self.protocol.play.text
        self.view = View(self.protocol.labels(free=self.free), typed="" if self.mode == "play" else None)
        self._shape = len(self.view.labels) // len(keys.rows[0]), len(keys.rows[0])
        spread = keys.groups == "spread"  # then the groups change, and these only count a round's flashes
        self.groups = (
            next(flash_rounds("spread", *self._shape, np.random.default_rng(0)))
            if spread
            else flash_groups(keys.groups, *self._shape)
        )
        if self.mode == "play" and (self.protocol.writing.language or self.protocol.writing.abstain):
            self._writer = Writer(self.protocol, free=self.free)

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

    def _offer(self) -> tuple[dict[str, Any], tuple[str, ...]]:
        if not (writer := self._writer):
            return {}, ()
        typed = self.view.typed or ""
        self.view = replace(self.view, labels=writer.labels(typed), away=writer.away)
        return writer.columns(typed), self._in_use(range(len(self.view.labels)))

    def _rounds(self) -> Iterator[list[Group]]:
        if self.protocol.keys.groups == "spread":
            return flash_rounds("spread", *self._shape, self.rng)
        return shuffled_rounds(self.groups, self.rng)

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
