"""Whether the signal is fit to drive something, judged fast enough to stop it."""

from collections.abc import Sequence

import numpy as np

from .quality import SHORTEST, assess

SILENCE = 0.3  # seconds without a sample, after which the signal is lost
HUGE = 1.5e-3  # volts from lowest to highest in a window; a strong blink reaches 1e-3 on the forehead
RECOVERY = 2.0  # seconds after a fault, so that it has left a decoder's window
FAULTS = {"flat": "flat", "railed": "clipped"}  # hum and muscle are left to the decoder's filters


class Guard:
    """`channels` gives the name, the column and the factor to volts of each channel to judge.

    Times are those of arrival, so the amplifier's clock plays no part.
    """

    def __init__(self, channels: Sequence[tuple[str, int, float]], sfreq: float, now: float) -> None:
        self._names = [name for name, _, _ in channels]
        self._columns = [column for _, column, _ in channels]
        self._scales = np.array([scale for _, _, scale in channels])[:, np.newaxis]
        self._sfreq, self._length = sfreq, max(int(np.ceil(SHORTEST * sfreq)), 4)
        self._window = np.empty((len(channels), 0))
        self._heard = now
        self._faults: dict[str, tuple[float, list[str]]] = {}  # when each was last seen, and where first

    def see(self, samples: np.ndarray, now: float) -> None:
        """Take the (n_times, n_columns) samples that have come, even if there are none."""
        self._faults = {fault: seen for fault, seen in self._faults.items() if now < seen[0] + RECOVERY}
        if not len(samples):
            if now > self._heard + SILENCE:
                self._found("lost", [], now)
            return
        self._heard = now
        volts = np.hstack([self._window, samples[:, self._columns].T * self._scales])
        self._window = volts[:, -self._length :]
        # Back from the newest sample, until every new one has been in a window.
        for end in range(volts.shape[1], max(volts.shape[1] - len(samples), 0), -self._length):
            self._judge(volts[:, max(end - self._length, 0) :][:, : self._length], now)

    @property
    def fault(self) -> str | None:
        """Of those that still count, the one that began first."""
        return next(iter(self._faults), None)

    @property
    def channels(self) -> list[str]:
        """Where `fault` began."""
        return self._faults[self.fault][1] if self.fault else []

    def _judge(self, volts: np.ndarray, now: float) -> None:
        if not (finite := np.isfinite(volts).all(axis=1)).all():
            self._found("nan", np.flatnonzero(~finite).tolist(), now)
        elif (huge := np.ptp(volts, axis=1) > HUGE).any():
            self._found("huge", np.flatnonzero(huge).tolist(), now)
        elif len(volts):
            problems = [quality.problem for quality in assess(volts, self._sfreq)]
            for problem, fault in FAULTS.items():
                if rows := [row for row, found in enumerate(problems) if found == problem]:
                    self._found(fault, rows, now)

    def _found(self, fault: str, rows: list[int], now: float) -> None:
        _, names = self._faults.get(fault, (now, [self._names[row] for row in rows]))
        self._faults[fault] = now, names
