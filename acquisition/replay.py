"""A recording played over LSL, as an amplifier and a paradigm would send it."""

import time
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
import pylsl

from ..protocols.events import Event, end_of, of_type
from .outlets import EegOutlet, EventOutlet

TICK = 0.02  # seconds between chunks


def as_markers(events: Sequence[Event]) -> list[Event]:
    """The markers that a paradigm would have sent for these rows, in order."""
    markers = [event for event in events if event.trial_type not in ("decision", "intent")]
    markers += [end_of(trial).at(trial.end) for trial in of_type(events, "trial")]
    return sorted(markers, key=lambda event: (event.onset, event.trial or 0))


def publish(
    data: np.ndarray,
    sfreq: float,
    events: Sequence[Event],
    outlets: tuple[EegOutlet, EventOutlet],
    *,
    start: float,
    speed: float = 1.0,
    on_tick: Callable[[], object] = tuple,
) -> None:
    """Send (n_channels, n_times) volts, the first stamped `start`. Gaps stay gaps.

    Timestamps keep the recording's spacing at any `speed`.
    """
    eeg, markers = outlets
    waiting, sent = deque(as_markers(events)), 0
    while sent < data.shape[1]:
        time.sleep(TICK)
        elapsed = (pylsl.local_clock() - start) * speed
        due = min(max(int(elapsed * sfreq), sent), data.shape[1])
        while waiting and (waiting[0].onset <= elapsed or due == data.shape[1]):
            event = waiting.popleft()
            markers.push(event.at(start + event.onset))
        chunk = data[:, sent:due].T
        present = ~np.isnan(chunk).all(axis=1)
        eeg.push(chunk[present] * 1e6, start + np.arange(sent, due)[present] / sfreq)
        sent = due
        on_tick()
