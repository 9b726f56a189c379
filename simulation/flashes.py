"""The virtual participant at flashing choices: it attends to one, whose flashes then evoke an ERP."""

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


class FlashMind(Mind):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        head, style = self.brain.head, self.protocol.model_dump()["flash"].get("style", "plain")
        self._attended = TARGET + (FACE if style != "plain" else [])
        self._patterns = {part: head.pattern(part.site, part.spread) for part in ANY_FLASH + self._attended}
        self._slowness = head.trait("latency").uniform(0.92, 1.1)
        self._target: str | None = None

    def see(self, event: Event) -> None:
        if event.trial_type == "cue":
            away = self.protocol.participant.away
            if not event.label and away and self.rng.random() < away:
                self._target = IDLE
            else:
                self._target = event.label or self.wish(event.choices)
            self.intend(event.onset, self._target)
        elif event.trial_type == "flash" and self._target != IDLE:
            self._evoke(event.onset, ANY_FLASH, 1.0)
            if self._target in event.items and self.rng.random() > LAPSES:
                self._evoke(event.onset, self._attended, self.strength)

    def wish(self, choices: Sequence[str]) -> str:
        """What it attends to when nothing is cued."""
        return choices[int(self.rng.integers(len(choices)))]

    def _evoke(self, onset: float, components: list[Component], gain: float) -> None:
        gain *= self.rng.lognormal(0, 0.25)
        for part in components:
            latency = part.latency * self._slowness * self.rng.normal(1, 0.06)
            wave = bump(latency, part.width, gain * part.amplitude)
            self.brain.add(onset, 0.75, self._patterns[part], wave)
