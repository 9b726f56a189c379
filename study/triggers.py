"""Events from the codes on a trigger channel."""

from dataclasses import replace

import numpy as np

from ..protocols.events import Event
from .recording import Recording

SUMS = ("STI 014", "STI101")  # each holds the sum of the single lines beside it
HELD = 0.5  # seconds from which a code's length is the event's, and not just that of a pulse


def trigger_events(recording: Recording) -> list[Event]:
    """An event wherever a trigger channel changes to a code other than 0, unless one is there already."""
    names = recording.names("stim")
    names = [name for name in names if name in SUMS] or names
    biosemi = recording.name.lower().endswith(".bdf")
    found = {name: _changes(recording.pick([name])[0], recording.sfreq, biosemi) for name in names}
    several = sum(map(bool, found.values())) > 1
    known = {(event.trial_type, round(event.onset * recording.sfreq)) for event in recording.events}
    return [
        replace(event, trial_type=f"{name}/{event.trial_type}") if several else event
        for name, events in found.items()
        for event in events
        if (event.trial_type, round(event.onset * recording.sfreq)) not in known
    ]


def _changes(signal: np.ndarray, sfreq: float, biosemi: bool) -> list[Event]:
    samples = np.flatnonzero(np.abs(signal) < 2**53)
    values = signal[samples]
    if not values.any():
        return []
    if np.abs(values).max() < 0.1:  # the file calls its codes microvolts
        values = values * 1e6
    codes = np.rint(values).astype(np.int64)
    if np.abs(values - codes).max() > 0.1:  # an analogue signal
        return []
    if biosemi:  # the third byte is the amplifier's state, and lines with nothing plugged in stay high
        codes &= 0xFFFF
        codes &= ~(np.bitwise_and.reduce(codes) & 0xFF00)
    starts = np.flatnonzero(np.diff(codes, prepend=codes[0] - 1))
    if len(starts) == 1 or len(starts) > len(codes) / 2:  # a constant or a counter
        return []
    lengths = np.diff(starts, append=len(codes)) / sfreq
    return [
        Event(str(codes[start]), float(samples[start] / sfreq), float(length) if length >= HELD else 0.0)
        for start, length in zip(starts, lengths, strict=True)
        if codes[start]
    ]
