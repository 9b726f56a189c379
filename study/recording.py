"""A recording in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import Event
from .channels import Channel, find_channels

PADDING = "BAD_ACQ_SKIP"  # MNE's name for it
RATES = (1.0, 100_000.0)  # in Hz, beyond which a header is damaged
MAX_VALUES = 2**32  # channels × samples, with the gaps filled
LONG = 2**26  # more values than this are held in single precision, unless an XDF file has more


def check_rate(sfreq: float, path: Path) -> None:
    if not RATES[0] <= sfreq <= RATES[1]:
        raise UserError(f"{path} states a rate of {sfreq:g} Hz, which EEG cannot have; correct it.")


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
    true_sfreq: float | None = None  # by the recording computer's clock, where timestamps tell

    def __post_init__(self) -> None:
        """Cut off what only filled the file's last record."""
        for event in self.events:
            under = self.samples_under(event) if event.trial_type == PADDING else None
            if under and under.start > 0 and under.stop >= self.data.shape[1]:
                self.data = self.data[:, : under.start]
                self.events = [other for other in self.events if other is not event]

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
