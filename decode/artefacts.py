"""Marking the spans that eyes or muscles spoil, by the rules of Fatourechi 2008, chapter 9."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import signal

from ..protocols.events import Event
from .model import mixed
from .signal import CausalFilter, CausalFIR, band_pass

BAD_EOG, BAD_EMG = "BAD_eog", "BAD_emg"
MARGIN = 0.1  # seconds added at each end of a span, for the flanks that stay under the threshold
EOG_BAND, EOG_TAPS = (0.1, 5.0), 0.125  # Hz, and the seconds of its low-pass
EMG_BAND, EMG_WINDOW, EMG_LASTING = (5.0, 100.0), 0.025, 0.02  # Hz, and seconds
BASELINE = 5.0  # seconds
SILENT = 1e-7  # volts RMS; less is rounding on a flat channel


class Monitor(ABC):
    """Turns samples into bad spans, whatever the chunking. Any row of `weights` can open one.

    A span is given once it has ended. Those that would overlap are one.
    """

    trial_type: str

    def __init__(self, weights: np.ndarray, sfreq: float, delay: float) -> None:
        self._weights, self._sfreq, self._delay = weights, sfreq, delay
        self._apart = round(2 * MARGIN * sfreq) + 1
        self._n_times = 0
        self._open = np.empty(0, int)  # the first and last flagged samples of a span that may go on

    def push(self, samples: np.ndarray) -> list[Event]:
        """Add (n_channels, n_times) samples in volts, NaN in a gap."""
        if not samples.shape[1]:
            return []
        flagged = self._n_times + np.flatnonzero(self._flags(mixed(self._weights, samples)).any(axis=0))
        self._n_times += samples.shape[1]
        spans = np.split(flagged, np.flatnonzero(np.diff(flagged) > self._apart) + 1) if len(flagged) else []
        if len(self._open) and spans and spans[0][0] - self._open[-1] <= self._apart:
            spans[0] = np.append(self._open, spans[0])
        elif len(self._open):
            spans.insert(0, self._open)
        going_on = spans and self._n_times - spans[-1][-1] <= self._apart
        self._open = spans.pop()[[0, -1]] if going_on else flagged[:0]
        return [self._event(span) for span in spans]

    def finish(self) -> list[Event]:
        """The signal has ended: the span that was still open."""
        span, self._open = self._open, self._open[:0]
        return [self._event(span)] if len(span) else []

    def _event(self, span: np.ndarray) -> Event:
        onset = max(int(span[0]) / self._sfreq - self._delay - MARGIN, 0.0)
        end = min(int(span[-1]) / self._sfreq - self._delay + MARGIN, self._n_times / self._sfreq)
        return Event(self.trial_type, onset, end - onset)

    @abstractmethod
    def _flags(self, traces: np.ndarray) -> np.ndarray:
        """Whether each sample of each trace is over its threshold."""


class EyeMonitor(Monitor):
    """Flags slow swings beyond `threshold` microvolts."""

    trial_type = BAD_EOG

    def __init__(self, weights: np.ndarray, sfreq: float, threshold: float) -> None:
        super().__init__(weights, sfreq, EOG_TAPS / 2)
        high_pass = np.asarray(signal.butter(1, EOG_BAND[0], "highpass", fs=sfreq, output="sos"))
        taps = signal.firwin(round(EOG_TAPS * sfreq) | 1, min(EOG_BAND[1], 0.45 * sfreq), fs=sfreq)
        self._filter, self._limit = CausalFIR(high_pass, np.asarray(taps)), threshold * 1e-6

    def _flags(self, traces: np.ndarray) -> np.ndarray:
        return np.abs(self._filter(traces)) > self._limit


class MuscleMonitor(Monitor):
    """Flags a sliding RMS that stays `threshold` standard deviations above that of the first seconds."""

    trial_type = BAD_EMG

    def __init__(self, weights: np.ndarray, sfreq: float, threshold: float) -> None:
        super().__init__(weights, sfreq, EMG_WINDOW / 2 + EMG_LASTING)
        self._filter, self._threshold = CausalFilter(band_pass(EMG_BAND, sfreq, 2)), threshold
        self._window = max(round(EMG_WINDOW * sfreq), 1)
        self._lasting = int(np.ceil(EMG_LASTING * sfreq))
        self._tail = np.full((len(weights), self._window + self._lasting - 2), np.nan)
        self._baseline = np.empty((len(weights), 0))

    def _flags(self, traces: np.ndarray) -> np.ndarray:
        count, slide = traces.shape[1], np.lib.stride_tricks.sliding_window_view
        power = np.hstack([self._tail, self._filter(traces) ** 2])
        self._tail = power[:, count:]
        rms = np.sqrt(slide(power, self._window, axis=1).mean(axis=2))
        lowest = slide(rms, self._lasting, axis=1).min(axis=2)
        wanted = round(BASELINE * self._sfreq) - self._baseline.shape[1]
        if len(taken := np.flatnonzero(np.isfinite(lowest).all(axis=0))[:wanted]):
            self._baseline = np.hstack([self._baseline, rms[:, -count:][:, taken]])
            lowest[:, taken] = 0
        if not self._baseline.size:
            return np.zeros(traces.shape, bool)
        limits = self._baseline.mean(axis=1) + self._threshold * self._baseline.std(axis=1)
        return lowest > np.maximum(limits, SILENT)[:, np.newaxis]
