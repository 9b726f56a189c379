"""The matrix speller's rules: one trial for each key, whose groups flash in turn."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...protocols.events import IDLE
from ..flash_rules import Group
from ..rules import Part
from ..sections import BACKSPACE
from ..spelling_rules import SpellingRules
from .groups import flash_rounds
from .settings import Settings
from .writer import Writer


class SpellerRules(SpellingRules[Settings]):
    cued_task = "Look at the framed letter, and count silently each time it flashes."

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        protocol, labels = self.protocol, self.protocol.labels(free=self.free)
        self.free_task = (
            f"Look at the {'letter or word' if protocol.completes else 'letter'} that you want, "
            f"or at {BACKSPACE} to erase,\nand count silently each time it flashes."
        )
        self.view, n_columns = replace(self.view, labels=labels), len(protocol.keys.rows[0])
        self._layout = protocol.keys.groups, len(labels) // n_columns, n_columns
        self._groups = next(flash_rounds(*self._layout, np.random.default_rng(0)))
        helps = self.mode == "play" and (protocol.writing.language or protocol.writing.abstain)
        self._writer = Writer(protocol, free=self.free) if helps else None

    def groups(self) -> list[Group]:
        return self._groups

    def rounds(self) -> Iterator[list[Group]]:
        return flash_rounds(*self._layout, self.rng)

    def columns(self) -> dict[str, Any]:
        return self._writer.columns(self.view.typed) if self._writer else {}

    def write(self, target: str | None) -> Iterator[Part]:
        if writer := self._writer:
            self.view = replace(self.view, labels=writer.labels(self.view.typed), away=writer.away)
        if (yield from self.choose(target)) is None:
            super().press(None)
        if writer and self.answer:
            writer.away = self.answer.label == IDLE

    def press(self, key: str | None) -> None:
        if self._writer and key:
            self.view = replace(self.view, typed=self._writer.press(self.view.typed, key), away=False)
        else:
            super().press(key)


RULES = SpellerRules
