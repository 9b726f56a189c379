"""A recording in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from ..protocols.events import Event
from .channels import Channel, find_channels


@dataclass
class Recording:
    """Evenly spaced samples and their events. A gap keeps its length: NaN samples under a `BAD_gap` event."""

    data: np.ndarray  # (n_channels, n_times), in volts
    sfreq: float
    channels: list[Channel]
    events: list[Event]  # by onset; trials are numbered and flashes know their trial
    path: Path | None = None
    simulated: bool = False
    started: datetime | None = None

    @property
    def name(self) -> str:
        return self.path.name if self.path else "the recording"

    @property
    def duration(self) -> float:
        return self.data.shape[1] / self.sfreq

    def names(self, kind: str = "eeg") -> list[str]:
        return [channel.name for channel in self.channels if channel.kind == kind]

    def samples_under(self, event: Event) -> slice:
        return slice(max(round(event.onset * self.sfreq), 0), max(round(event.end * self.sfreq), 0))

    def pick(self, names: Sequence[str]) -> np.ndarray:
        """The rows of these channels, matched by name."""
        return self.data[find_channels(names, self.channels, self.name)]
