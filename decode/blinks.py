"""Single and double blinks in one channel near the eyes, found causally."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import ndimage, signal

from ..protocols.events import BLINKS, Event
from .signal import CausalFilter

SINGLE, DOUBLE = BLINKS
SMOOTHING = 10.0  # Hz
FLANK = 0.25  # s on each side of a peak, in which the lid closes and opens
APART = 0.12  # s around a peak in which nothing is higher
RECOVERY = 0.4  # s that the wave may last after it has risen


class PeakFinder:
    """Finds the waves in a trace that rise and fall again, each `FLANK` after its peak.

    A wave's height is the geometric mean of its rise and its fall. So it owes nothing to an offset or a slow
    drift, and is small for a glance, which is a step.
    """

    def __init__(self, sfreq: float) -> None:
        cutoff = min(SMOOTHING, 0.4 * sfreq)
        self._smooth = CausalFilter(np.asarray(signal.butter(2, cutoff, fs=sfreq, output="sos")))
        self.flank, self._apart = math.ceil(FLANK * sfreq), math.ceil(APART * sfreq)
        self._tail = np.full(2 * self.flank, np.nan)
        self.n_times = 0

    def push(self, trace: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The sample numbers and heights of the peaks now known, and how far each new sample has risen."""
        flank, count = self.flank, len(trace)
        held = np.concatenate([self._tail, self._smooth(trace[np.newaxis])[0]])
        first = self.n_times - 2 * flank
        self._tail, self.n_times = held[count:], self.n_times + count
        present = np.isfinite(held)
        # `lowest` looks back by a flank. A gap is higher than any peak, so none is found at its edge.
        filled = np.where(present, held, np.inf)
        lowest = ndimage.minimum_filter1d(filled, flank + 1, origin=flank // 2)
        highest = ndimage.maximum_filter1d(filled, 2 * self._apart + 1)
        due = np.arange(flank, flank + count)
        peaks = due[(held[due] == highest[due]) & (held[due] > held[due - 1])]
        heights = np.sqrt((held[peaks] - lowest[peaks]) * (held[peaks] - lowest[peaks + flank]))
        return first + peaks, heights, np.nan_to_num(held - lowest)[2 * flank :]


class BlinkDetector:
    """Turns samples into `blink` and `double_blink` decisions, whatever the chunking.

    Of the `settings`, `polarity` turns a blink upward, `floor` is the least height of any blink, `threshold`
    that of a deliberate one, and `partner` that of the weaker of a pair. Two within `gap` seconds are a
    double blink, so a single one is reported only after that wait. With a `gap` of 0 there are no doubles.
    """

    def __init__(self, settings: Mapping[str, Any], sfreq: float) -> None:
        self.settings, self.sfreq = settings, sfreq
        self._finder = PeakFinder(sfreq)
        self._gap = round(settings["gap"] * sfreq)
        self._waiting: tuple[int, float] | None = None  # a peak that may be the first of two
        self._raised: list[int] = []  # sample numbers at which the trace had risen by the floor

    def push(self, samples: np.ndarray) -> list[Event]:
        """Add (1, n_times) samples of the settings' channel, NaN in a gap; return the decisions now due."""
        finder, floor, threshold = self._finder, self.settings["floor"], self.settings["threshold"]
        first = finder.n_times
        peaks, heights, rise = finder.push(self.settings["polarity"] * samples[0])
        self._raised += (first + np.flatnonzero(rise >= floor)).tolist()
        blinks = heights >= self.settings["partner"]
        decisions = []
        for peak, height in zip(peaks[blinks].tolist(), heights[blinks].tolist(), strict=True):
            decisions += self._give_up_waiting(peak)
            if self._waiting and max(height, self._waiting[1]) >= threshold:
                decisions.append(self._decision(DOUBLE, peak))
                self._waiting = None
            else:
                self._waiting = peak, height
        return decisions + self._give_up_waiting(finder.n_times - finder.flank)

    def blinked(self, start: float, stop: float) -> bool:
        """Whether any blink, meant or not, touches this span, judged by the samples up to `stop`."""
        count = bisect_right(self._raised, stop * self.sfreq)
        return count > 0 and self._raised[count - 1] >= (start - RECOVERY) * self.sfreq

    def _give_up_waiting(self, next_peak: int) -> list[Event]:
        """The waiting blink as a single one, if a peak at that sample is too late to pair with it."""
        if self._waiting is None or next_peak <= self._waiting[0] + self._gap:
            return []
        (peak, height), self._waiting = self._waiting, None
        return [self._decision(SINGLE, peak + self._gap)] if height >= self.settings["threshold"] else []

    def _decision(self, label: str, peak: int) -> Event:
        onset = (peak + self._finder.flank) / self.sfreq
        return Event("decision", onset, label=label, choices=(SINGLE, DOUBLE) if self._gap else (SINGLE,))
