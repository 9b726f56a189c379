"""The base of the virtual participant's behaviour in a paradigm."""

import numpy as np

from ..protocols.events import Event
from ..protocols.settings import Protocol
from .brain import Brain, bump


class Mind:
    """Sees the paradigm's events, as a person sees the screen, and acts on the brain."""

    blink_interval = 6.0  # mean seconds between blinks that mean nothing

    def __init__(self, brain: Brain, protocol: Protocol, rng: np.random.Generator) -> None:
        self.brain, self.protocol, self.rng = brain, protocol, rng
        self.strength = protocol.participant.strength
        self.intents: list[Event] = []  # what it meant, kept for scoring alone
        self.movements: list[float] = []  # the onsets of real movements that its hand has yet to hear of
        self._eyes = brain.head.pattern("VEOG", 0.04) + brain.head.pattern("Fp1", 0.04) / 2
        self._next_blink = brain.start + rng.exponential(self.blink_interval)

    def see(self, event: Event) -> None:
        """Called with each event. A paradigm with no mind of its own gets no response."""

    def respond(self, onset: float, site: str, *, latency: float, width: float, microvolts: float) -> None:
        """Add a Gaussian peak around an electrode, `latency` seconds after `onset`. Its size varies."""
        wave = bump(latency, width, microvolts * self.rng.lognormal(0, 0.25))
        self.brain.add(onset, latency + 4 * width, self.brain.head.pattern(site, 0.06), wave)

    def live(self, until: float) -> None:
        """Do whatever falls due before that time."""
        while self._next_blink < until:
            self.blink(self._next_blink, 120.0)
            self._next_blink += 1 + self.rng.exponential(self.blink_interval - 1)

    def blink(self, onset: float, height: float) -> None:
        wave = bump(0.2, self.rng.uniform(0.04, 0.065), height * self.rng.lognormal(0, 0.15))
        self.brain.add(onset, 0.45, self._eyes, wave)

    def intend(self, time: float, label: str) -> None:
        self.intents.append(Event("intent", time, label=label))
