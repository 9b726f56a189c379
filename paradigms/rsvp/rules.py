"""The RSVP speller's rules: one trial for each symbol."""

from collections.abc import Iterator

from ..rules import Part
from ..serial_rules import SerialRules
from .settings import Settings


class RsvpRules(SerialRules[Settings]):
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
        labels = self.protocol.keys.labels
        if (yield from self.choose(labels, target, types=labels)) is None:
            self.type(None)


RULES = RsvpRules
