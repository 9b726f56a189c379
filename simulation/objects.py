"""The virtual participant picking objects: as at a speller, but with no cue it wants any of them."""

from collections.abc import Sequence

from .speller import SpellerMind


class ObjectMind(SpellerMind):
    def _next_key(self, choices: Sequence[str] = ()) -> str:
        return choices[int(self.rng.integers(len(choices)))]


MIND = ObjectMind
