"""A light sensor on the patch, as an amplifier records it."""

import numpy as np
from scipy.special import ndtr

from ..protocols.events import Event
from ..protocols.patch import STIMULI, lit_frames

WHITE, DARK, NOISE = 2000.0, 150.0, 10.0  # microvolts
BLUR = 0.6  # samples: the amplifier's anti-alias filter, whose own lag counts as part of the delay


class Photodiode:
    def __init__(self, sfreq: float, rng: np.random.Generator) -> None:
        self._blur, self._rng = BLUR / sfreq, rng
        self._lit = 0.0
        self._pulses: list[tuple[float, float]] = []

    def see(self, event: Event) -> None:
        """An event whose onset is that of its light."""
        if event.trial_type == "start":
            period = 1 / event.extra["refresh_rate"]
            self._lit = lit_frames(period) * period
        elif event.trial_type in STIMULI:
            still_white = self._pulses and event.onset < self._pulses[-1][1]
            self._pulses.append(
                (self._pulses.pop()[0] if still_white else event.onset, event.onset + self._lit)
            )

    def read(self, times: np.ndarray) -> np.ndarray:
        values = self._rng.normal(DARK, NOISE, len(times))
        for on, off in self._pulses:
            values += WHITE * (ndtr((times - on) / self._blur) - ndtr((times - off) / self._blur))
        if len(times):
            self._pulses = [pulse for pulse in self._pulses if pulse[1] > times[-1] - 6 * self._blur]
        return values.astype(np.float32)
