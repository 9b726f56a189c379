"""The virtual participant at a speller: it attends to one symbol, and that symbol's flashes evoke an ERP."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..protocols.events import IDLE, Event
from .brain import bump
from .mind import Mind

LAPSES = 0.04  # the share of target flashes that go unnoticed


class Component(NamedTuple):
    site: str
    spread: float  # metres
    latency: float  # seconds
    width: float  # seconds
    amplitude: float  # microvolts


ANY_FLASH = [Component("Oz", 0.04, 0.11, 0.018, 1.0), Component("Oz", 0.04, 0.17, 0.022, -1.0)]
TARGET = [
    Component("PO7", 0.04, 0.22, 0.025, -3.8),  # N200
    Component("PO8", 0.04, 0.22, 0.025, -4.4),
    Component("Pz", 0.06, 0.34, 0.055, 6.8),  # P300
]
FACE = [
    Component("Cz", 0.05, 0.18, 0.022, 3.2),  # vertex positive potential
    Component("P8", 0.035, 0.18, 0.02, -2.2),  # N170
    Component("Cz", 0.05, 0.48, 0.045, -3.0),  # N400
]


def next_key(message: str, typed: str, choices: Sequence[str] = ()) -> str:
    """In free spelling: write the message over and over, take its words when offered, and erase mistakes."""
    wanted = message * (len(typed) // len(message) + 1)
    if not wanted.startswith(typed):
        return "DEL"
    word = wanted[typed.rfind("_") + 1 : wanted.index("_", len(typed)) + 1]
    return word if word in choices else wanted[len(typed)]


class SpellerMind(Mind):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        shown = self.protocol.model_dump()
        self._attended = TARGET + (FACE if shown["flash"]["style"] != "plain" else [])
        self._patterns = {
            part: self.brain.head.pattern(part.site, part.spread) for part in ANY_FLASH + TARGET + FACE
        }
        self._slowness = self.brain.head.trait("latency").uniform(0.92, 1.1)
        self._message = self.protocol.participant.text.upper().replace(" ", "_") + "_"
        self._typed = ""
        self._target: str | None = None

    def see(self, event: Event) -> None:
        if event.trial_type == "cue":
            away = self.protocol.participant.away
            if not event.label and away and self.rng.random() < away:
                self._target = IDLE
            else:
                self._target = event.label or self._next_key(event.choices)
            self.intend(event.onset, self._target)
        elif event.trial_type == "feedback":
            self._typed = str(event.extra.get("text", ""))
        elif event.trial_type == "flash" and self._target != IDLE:
            self._evoke(event.onset, ANY_FLASH, 1.0)
            if self._target in event.items and self.rng.random() > LAPSES:
                self._evoke(event.onset, self._attended, self.strength)

    def _next_key(self, choices: Sequence[str] = ()) -> str:
        return next_key(self._message, self._typed, choices)

    def _evoke(self, onset: float, components: list[Component], gain: float) -> None:
        gain *= self.rng.lognormal(0, 0.25)
        for part in components:
            latency = part.latency * self._slowness * self.rng.normal(1, 0.06)
            self.brain.add(
                onset, 0.75, self._patterns[part], bump(latency, part.width, gain * part.amplitude)
            )


MIND = SpellerMind
