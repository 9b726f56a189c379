"""Publishing events and EEG over LSL."""

from collections.abc import Sequence
from itertools import count

import numpy as np
import pylsl

from ..protocols.events import Event


def source_id(name: str, token: str) -> str:
    """A run's token tells its streams from those of any other run."""
    return f"{name}-{token}"


def marker_outlet(name: str, source: str) -> pylsl.StreamOutlet:
    """A stream of texts, with that source id."""
    return pylsl.StreamOutlet(
        pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, pylsl.cf_string, source)
    )


class EventOutlet:
    def __init__(self, name: str, token: str) -> None:
        self._outlet = marker_outlet(name, source_id(name, token))
        self._numbers = count(1)

    def push(self, event: Event) -> None:
        """Send an event whose onset is in LSL time."""
        self._outlet.push_sample([event.to_marker(next(self._numbers))], event.onset)


class EegOutlet:
    def __init__(
        self,
        name: str,
        token: str,
        sfreq: float,
        labels: Sequence[str],
        kinds: Sequence[str] = (),
        *,
        simulated: bool = False,
    ) -> None:
        info = pylsl.StreamInfo(name, "EEG", len(labels), sfreq, pylsl.cf_float32, source_id(name, token))
        channels = info.desc().append_child("channels")
        for label, kind in zip(labels, kinds or ["eeg"] * len(labels), strict=True):
            channel = channels.append_child("channel")
            for tag, text in (("label", label), ("type", kind.upper()), ("unit", "microvolts")):
                channel.append_child_value(tag, text)
        if simulated:
            info.desc().append_child_value("simulated", "true")
        self._outlet = pylsl.StreamOutlet(info)

    def push(self, microvolts: np.ndarray, stamps: np.ndarray) -> None:
        """Send (n_times, n_channels) samples."""
        if len(stamps):
            self._outlet.push_chunk(microvolts, stamps.tolist())
