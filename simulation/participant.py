"""The virtual participant as a whole: events in, EEG out."""

import logging
from importlib import import_module

import numpy as np

from ..protocols.events import Event
from ..protocols.plugins import paradigm_part
from ..protocols.settings import Protocol
from ..protocols.switch import switch_of
from .brain import Brain
from .hand import Hand
from .head import Head
from .mind import Mind
from .photodiode import Photodiode

log = logging.getLogger(__name__)

HELD_BACK = (
    0.1  # seconds of samples, with a photodiode: its edge must not have gone out when its marker comes
)


def virtual_channels(protocol: Protocol) -> list[str]:
    """The participant's channels, and last the one over its hand's muscle if the switch listens to that."""
    switch = switch_of(protocol)
    return [*protocol.participant.channels, *([switch.channel] if switch.source == "emg" else [])]


def _mind_for(paradigm: str) -> type[Mind]:
    if "." not in paradigm:
        return import_module(f".{paradigm}", __package__).MIND
    if (mind := paradigm_part(paradigm, "mind", "MIND", default=Mind)) is Mind:
        log.warning("%s has no mind.py, so the virtual participant's EEG says nothing of the task.", paradigm)
    return mind


class VirtualParticipant:
    """`person` fixes the anatomy, and `seed` everything that varies from run to run."""

    def __init__(self, protocol: Protocol, *, person: str, seed: list[int], start: float) -> None:
        settings = protocol.participant
        noise, behaviour, sensor, muscle = np.random.default_rng(seed).spawn(4)
        self.channels = virtual_channels(protocol)
        self.hand = Hand(switch_of(protocol), muscle)
        self._brain = Brain(Head(settings.electrodes, person), settings.sfreq, start, noise)
        self._mind = _mind_for(protocol.paradigm)(self._brain, protocol, behaviour)
        self._photodiode = Photodiode(settings.sfreq, sensor) if settings.photodiode else None
        self._has_patch = protocol.display.photodiode
        self._delay = self._lag = settings.delay  # of the light: after its flip, and after its marker

    def see(self, event: Event) -> None:
        """It responds to the light, whether or not the markers are corrected for the delay."""
        if event.trial_type == "start":
            self._lag = self._delay - event.extra.get("delay", 0.0)
        self._mind.see(light := event.at(event.onset + self._lag))
        if self._photodiode and self._has_patch:
            self._photodiode.see(light)

    def read(self, until: float) -> tuple[np.ndarray, np.ndarray]:
        """The new (n_times, n_channels) samples in microvolts, and their timestamps."""
        self._mind.live(until)
        while self._mind.movements:
            self.hand.move(self._mind.movements.pop(0))
        samples, stamps = self._brain.read(until - HELD_BACK if self._photodiode else until)
        if self._photodiode:
            samples = np.column_stack([samples, self._photodiode.read(stamps)])
        if self.hand.has_electrode:
            samples = np.column_stack([samples, self.hand.emg(stamps)])
        return samples, stamps

    def take_intents(self) -> list[Event]:
        """What it has meant since the last call. This goes to the recording, never to a decoder."""
        intents, self._mind.intents = self._mind.intents, []
        return [intent.at(intent.onset - self._lag) for intent in intents]  # timed as the markers are
