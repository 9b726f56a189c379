"""The virtual participant at the RSVP speller: the matrix speller's responses to plain flashes."""

from collections.abc import Sequence
from typing import Any

from ..protocols.events import Event
from .brain import bump
from .mind import Mind
from .speller import ANY_FLASH, LAPSES, TARGET, Component

BACKSPACE = "DEL"


class RsvpMind(Mind):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        head, symbols = self.brain.head, set(self.protocol.model_dump()["keys"]["symbols"])
        self._patterns = {part: head.pattern(part.site, part.spread) for part in ANY_FLASH + TARGET}
        self._slowness = head.trait("latency").uniform(0.92, 1.1)
        forms = (
            next((form for form in (letter, letter.upper(), letter.lower()) if form in symbols), "")
            for letter in self.protocol.participant.text.replace(" ", "_") + "_"
        )
        self._message = "".join(forms) or min(symbols)  # without what has no key
        self._typed = ""
        self._target: str | None = None

    def see(self, event: Event) -> None:
        if event.trial_type == "trial":
            self._target = event.label or self.way_to(self._next_key(), event.choices)
            self.intend(event.onset, self._target)
        elif event.trial_type == "feedback":
            self._typed = str(event.extra.get("text", ""))
        elif event.trial_type == "flash":
            self._evoke(event.onset, ANY_FLASH, 1.0)
            if self._target in event.items and self.rng.random() > LAPSES:
                self._evoke(event.onset, TARGET, self.strength)

    def way_to(self, key: str, choices: Sequence[str]) -> str:
        """The choice that leads to a key."""
        return key

    def _next_key(self) -> str:
        """In free spelling: write the message over and over, and erase mistakes."""
        wanted = self._message * (len(self._typed) // len(self._message) + 1)
        return wanted[len(self._typed)] if wanted.startswith(self._typed) else BACKSPACE

    def _evoke(self, onset: float, components: list[Component], gain: float) -> None:
        gain *= self.rng.lognormal(0, 0.25)
        for part in components:
            latency = part.latency * self._slowness * self.rng.normal(1, 0.06)
            wave = bump(latency, part.width, gain * part.amplitude)
            self.brain.add(onset, 0.75, self._patterns[part], wave)


MIND = RsvpMind
