"""The RSVP speller's rules: one trial for each symbol."""

from collections.abc import Iterator
from dataclasses import replace

from ..rules import Part
from ..spelling_rules import SpellingRules
from .settings import Settings


class RsvpRules(SpellingRules[Settings]):
    cued_task = (
        "Remember the framed letter and its colour, and keep looking at the centre.\n"
        "Count silently each time that it comes."
    )
    free_task = (
        "Choose a letter, or DEL to erase, and keep looking at the centre.\n"
        "Count silently each time that it comes."
    )
    gap = 4  # a target within about half a second of the last is often missed
    lead_in = 0.8  # for the response to the cue to die away

    def write(self, target: str | None) -> Iterator[Part]:
        self.view = replace(self.view, labels=self.protocol.keys.labels)
        if (yield from self.choose(target)) is None:
            self.press(None)


RULES = RsvpRules
