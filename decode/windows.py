"""Sliding windows on a causal filter bank, the same in training and live."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import signal

from .signal import CausalFilter, CausalFIR, History, Motion, band_pass, notches

STEP = 0.2  # seconds from one window to the next
ONSET = 0.5  # seconds after a cue by which a rhythm has changed
UNMARKED = 4.0  # the longest that a trial is taken to last when nothing marks its end
RIPPLE = 0.5  # dB, in a Chebyshev filter's pass band
FROZEN = np.ones(10)  # so many points in a row without motion spoil a window
WIDE = 30_000  # values a second, from which a bank of filters repays loading a compiled one
UNITY = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)  # a second-order section that changes nothing


def band_filter(band: tuple[float, float] | None, settings: Mapping[str, Any], sfreq: float) -> CausalFilter:
    """The filter for one band, after the notches if there are any.

    With no band the signal passes as it is, unless it must be kept from aliasing at the model's rate.
    """
    mains = [each for each in np.atleast_1d(settings.get("notch") or []) if each < sfreq / 2]
    sections = notches(mains, sfreq, 30)
    design = settings.get("design")
    if (band is None or design == "fir") and sfreq > 1.1 * settings["rate"]:
        sections += list(np.asarray(signal.butter(8, 0.45 * settings["rate"], fs=sfreq, output="sos")))
    if band is None:
        return CausalFilter(np.array(sections or [UNITY]))
    edges = band[0], min(band[1], 0.45 * sfreq)
    if design == "fir":
        return CausalFIR(np.array(sections or [UNITY]), _taps(edges, sfreq))
    if design == "cheby1":
        sos = np.asarray(signal.cheby1(settings["order"], RIPPLE, edges, "bandpass", fs=sfreq, output="sos"))
    else:
        sos = band_pass(band, sfreq, settings["order"])
    sos = np.vstack([*sections, sos])
    if len(settings.get("bands") or ()) > 1 and len(settings["channels"]) * sfreq >= WIDE:
        from .wide_filter import WideFilter

        return WideFilter(sos)
    return CausalFilter(sos)


def _taps(edges: tuple[float, float], sfreq: float) -> np.ndarray:
    """A band-pass as long as two cycles of its low edge. At minimum phase it hardly delays the signal."""
    linear = signal.firwin(2 * round(sfreq / edges[0]) + 1, edges, pass_zero=False, fs=sfreq)
    taps = signal.minimum_phase(linear, half=False)
    return taps - taps.mean()  # so that an amplifier's offset goes altogether


def trial_weights(stops: np.ndarray, length: float, onset: float, end: float) -> np.ndarray:
    """How much the windows that stop at `stops` say about a trial. Those that outlast it say nothing.

    Windows count fully once they begin `ONSET` into it; a trial too short for that rests on its last ones.
    The weights are continuous, so a decision does not depend on how a marker's time rounds.
    """
    inside = np.clip((stops - length - onset) / ONSET, 0, 1)
    touching = np.clip((stops - onset + STEP) / (length + STEP), 0, 1)
    return (inside + 0.01 * touching**4) * np.clip((end - stops) / 0.02, 0, 1)


class Windows:
    """Turns chunks of (n_channels, n_times) samples into (n_bands, n_channels, n_times) windows."""

    def __init__(self, settings: Mapping[str, Any], sfreq: float, step: float = STEP) -> None:
        self._filters = [band_filter(band, settings, sfreq) for band in settings["bands"] or [None]]
        # Reading between samples dulls the top of the spectrum, so broad-band windows end on a sample.
        self._on_samples = not settings["bands"] or settings.get("design") == "fir"
        self._length, self._step = settings["window"], step
        self._offsets = np.arange(1 - round(self._length * settings["rate"]), 1) / settings["rate"]
        self.shape = len(self._filters), len(settings["channels"]), len(self._offsets)
        self.history = History(self.shape[0] * self.shape[1] + 1, sfreq, self._length + 2)
        self._count = 0
        self._motion = Motion()

    @property
    def next_stop(self) -> float:
        return self._length + self._count * self._step

    def push(self, samples: np.ndarray) -> Iterator[tuple[float, np.ndarray | None]]:
        """Each window now complete, after the time at which it stops; None if it is in a gap or flat."""
        sfreq = self.history.sfreq
        second = round(sfreq)
        for start in range(0, samples.shape[1], second):
            chunk = samples[:, start : start + second]
            self.history.append(*(each(chunk) for each in self._filters), self._motion(chunk)[None])
            while self.history.covers(stop := self.next_stop):
                self._count += 1
                last = int(stop * sfreq) / sfreq if self._on_samples else stop
                rows = self.history.at(np.maximum(last + self._offsets, 0))
                whole = np.isfinite(rows).all() and np.convolve(rows[-1], FROZEN, "valid").all()
                yield stop, rows[:-1].reshape(self.shape) if whole else None
