"""The virtual participant at Hex-o-Spell: it finds a key in two steps, and backs out of a wrong disc."""

from collections.abc import Sequence

from .speller import BACKSPACE, SpellerMind

BACK = "BACK"


class HexMind(SpellerMind):
    def wish(self, choices: Sequence[str]) -> str:
        key = super().wish(())
        if choices[-1] == BACK:
            return key if key in choices else BACK
        # A disc's label is its keys run together, and the backspace ends the last.
        return next((disc for disc in choices[:-1] if key != BACKSPACE and key in disc), choices[-1])


MIND = HexMind
