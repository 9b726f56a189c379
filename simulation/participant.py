"""The virtual participant as a whole: events in, EEG out."""

from importlib import import_module

import numpy as np

from ..protocols.events import Event
from ..protocols.settings import Protocol
from .brain import Brain
from .head import Head
from .mind import Mind


class VirtualParticipant:
    """`person` fixes the anatomy, and `seed` everything that varies from run to run."""

    def __init__(self, protocol: Protocol, *, person: str, seed: list[int], start: float) -> None:
        settings = protocol.participant
        noise, behaviour = np.random.default_rng(seed).spawn(2)
        self._brain = Brain(Head(settings.channels, person), settings.sfreq, start, noise)
        mind: type[Mind] = import_module(f".{protocol.paradigm}", __package__).MIND
        self._mind = mind(self._brain, protocol, behaviour)

    def see(self, event: Event) -> None:
        self._mind.see(event)

    def read(self, until: float) -> tuple[np.ndarray, np.ndarray]:
        """The new (n_times, n_channels) samples in microvolts, and their timestamps."""
        self._mind.live(until)
        return self._brain.read(until)

    def take_intents(self) -> list[Event]:
        """What it has meant since the last call. This goes to the recording, never to a decoder."""
        intents, self._mind.intents = self._mind.intents, []
        return intents
