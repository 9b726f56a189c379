"""Hex-o-Spell's rules: a trial for the disc, and another for the symbol."""

from collections.abc import Iterator
from dataclasses import replace

from ..rules import Frames, Part
from ..spelling_rules import SpellingRules
from .settings import BACK, Settings

SPREADING = 0.5  # seconds
ATTEMPTS = 3  # at one symbol, so that going back cannot go on for ever


class HexRules(SpellingRules[Settings]):
    cued_task = (
        "Attend to the ringed disc, and count silently each time it lights up.\n"
        "Its letters then spread over the discs, and you do the same again."
    )
    free_task = (
        "Attend to the disc with your letter, and count each time it lights up.\n"
        "Its letters then spread over the discs, and you do the same again.\n"
        "The empty disc goes back, and DEL erases."
    )

    def write(self, target: str | None) -> Iterator[Part]:
        discs = self.protocol.discs
        names = tuple("".join(keys) for keys in discs)
        home = next((name for name, keys in zip(names, discs, strict=True) if target in keys), None)
        for _ in range(ATTEMPTS):
            self.view = replace(self.view, labels=names, opened=None)
            if (name := (yield from self.choose(home))) is None:
                break
            self.view = replace(self.view, opened=names.index(name))
            yield self._spread
            keys = discs[names.index(name)]
            self.view = replace(self.view, labels=(*keys, BACK))
            if (key := (yield from self.choose(target if target in (*keys, None) else BACK))) is None:
                break
            if key != BACK:
                return
        super().press(None)

    def press(self, key: str | None) -> None:
        if self.view.opened is not None and key != BACK:
            super().press(key)

    def _spread(self) -> Frames:
        start = self.frame.time
        while self.before(start + SPREADING):
            yield replace(self.view, spread=(self.frame.time - start) / SPREADING)


RULES = HexRules
