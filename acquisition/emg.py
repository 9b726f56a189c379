"""A muscle as the movement switch. Its filters are slow to import."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy import signal

from ..protocols.errors import UserError
from ..protocols.switch import Switch
from .switch import Onsets, Pull

HIGH_PASS, MAINS, NOTCH_Q = 20.0, (50.0, 60.0), 10.0
RMS_WINDOW = 0.025  # seconds
SETTLING = 0.3  # seconds in which the filters may ring with mains hum
STUCK = 5.0  # seconds of unbroken activity that no brief movement explains


class EmgOnsets(Onsets):
    """The sample at which the muscle's RMS first passes the threshold. `pull` gives one channel, in volts."""

    def __init__(self, settings: Switch, sfreq: float, pull: Pull, warn: Callable[[str], object]) -> None:
        super().__init__(settings)
        if sfreq < 4 * HIGH_PASS:
            raise UserError(
                f"EMG cannot be read at {sfreq:g} Hz; sample faster, or set switch.source to key."
            )
        sections = [np.asarray(signal.butter(2, HIGH_PASS, "highpass", fs=sfreq, output="sos"))]
        sections += [np.hstack(signal.iirnotch(hum, NOTCH_Q, sfreq)) for hum in MAINS if hum < sfreq / 2]
        self._sos, self._pull, self._warn, self._warned = np.vstack(sections), pull, warn, False
        self._state: np.ndarray | None = None
        self._powers = np.zeros(round(RMS_WINDOW * sfreq) - 1)  # of the samples before this chunk
        self._settled, self._heard = -math.inf, -math.inf

    def activity(self, keys: Sequence[str]) -> Iterable[float]:
        if self.latest - self.began > STUCK and not self._warned:
            self._warned = True
            self._warn(
                f"{self.settings.channel} stays above switch.threshold, so movements go unmarked; relax the "
                "hand, check the electrode, or raise the threshold."
            )
        samples, stamps = self._pull()
        present = np.isfinite(samples[:, 0])
        settled = np.maximum.accumulate(
            np.append(self._settled, np.where(present, -np.inf, stamps + SETTLING))
        )
        self._settled, settled = float(settled[-1]), settled[1:][present]  # a lost sample makes the hum jump
        volts, stamps = samples[present, 0], stamps[present]
        if not len(stamps):
            return []
        if self._state is None or stamps[0] - self._heard > SETTLING:  # an offset may jump across a gap
            self._state = signal.sosfilt_zi(self._sos) * volts[0]
            settled = np.maximum(settled, stamps[0] + SETTLING)
            self._settled = max(self._settled, stamps[0] + SETTLING)
        volts, self._state = signal.sosfilt(self._sos, volts, zi=self._state)
        width, powers = len(self._powers) + 1, np.concatenate([self._powers, np.square(volts)])
        self._powers, self._heard = powers[len(stamps) :], stamps[-1]
        rms = np.sqrt(np.convolve(powers, np.ones(width) / width, "valid"))
        return stamps[(rms > self.settings.threshold * 1e-6) & (stamps > settled)].tolist()
