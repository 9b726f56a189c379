"""Watching the signal all through a run: bad spans for the file, and warnings for the operator."""

import logging
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from ..protocols.events import Event, end_of
from .quality import ChannelQuality, assess, complaints

log = logging.getLogger(__name__)

BAD_SIGNAL = "BAD_signal"
WINDOW = 1.0  # seconds judged at a time
PERSIST = 3  # windows in a row that turn a channel bad, or good again
RECOVERED = 0.4  # badness below which a bad channel counts as good, so that a marginal one does not flap
MAINS_RISE, GROSS_MAINS = 3.0, 1e-3  # times the hum that a channel began with, and volts RMS
REPEAT, SPACING = 300.0, 10.0  # seconds between warnings of one channel, and of any


class Watch:
    """`channels` gives the name, the column and the factor to volts of each channel to watch.

    A span lasts while the same channels are bad. It is marked as it opens, so it outlives a crash.
    """

    def __init__(
        self,
        channels: Sequence[tuple[str, int, float]],
        sfreq: float,
        mark: Callable[[Event], object],
        warn: Callable[[str], object],
    ) -> None:
        self._names = [name for name, _, _ in channels]
        self._columns = [column for _, column, _ in channels]
        self._scales = np.array([scale for _, _, scale in channels])[:, np.newaxis]
        self._sfreq, self._mark, self._warn = sfreq, mark, warn
        self._window = np.empty((len(channels), max(round(WINDOW * sfreq), 1)))
        self._filled = 0
        self._starts: deque[float] = deque(maxlen=PERSIST)  # of the latest windows
        self._bad = np.zeros(len(channels), bool)
        self._against = np.zeros(len(channels), int)  # windows in a row that disagree with `_bad`
        self._first_mains: np.ndarray | None = None
        self._untold = np.zeros(len(channels), bool)
        self._told = np.full(len(channels), -np.inf)
        self._watching = bool(channels)

    def see(self, samples: np.ndarray, stamps: np.ndarray) -> None:
        """Take (n_times, n_columns) samples as sent, stamped by our clock. Never raises."""
        try:
            while self._watching and len(stamps):
                if not self._filled:
                    self._starts.append(float(stamps[0]))
                count = min(self._window.shape[1] - self._filled, len(stamps))
                self._window[:, self._filled : self._filled + count] = samples[:count, self._columns].T
                self._filled = (self._filled + count) % self._window.shape[1]
                samples, stamps = samples[count:], stamps[count:]
                if not self._filled:
                    self._judge(assess(self._window * self._scales, self._sfreq))
        except Exception:  # the recording matters more
            self._watching = False
            log.exception("The signal watch failed.")
            self._warn("The signal is no longer watched for bad channels; the recording goes on.")

    def _judge(self, qualities: Sequence[ChannelQuality]) -> None:
        self._against = np.where(self._faulty(qualities) != self._bad, self._against + 1, 0)
        if (turned := self._against >= PERSIST).any():
            if self._bad.any():
                self._mark(end_of(Event(BAD_SIGNAL)).at(self._starts[0]))
            self._bad ^= turned
            self._against[turned] = 0
            self._untold = self._bad & (self._untold | turned)
            if names := ["_".join(self._names[row].split()) for row in np.flatnonzero(self._bad)]:
                self._mark(Event(BAD_SIGNAL, self._starts[0], extra={"channels": " ".join(names)}))
        self._tell(qualities, self._starts[-1])

    def _faulty(self, qualities: Sequence[ChannelQuality]) -> np.ndarray:
        """Hum that was there from the start spoils no span, since filters remove it. Hum that rises does."""
        mains = np.array([quality.mains for quality in qualities])
        if self._first_mains is None:
            self._first_mains = mains
        steady = mains < np.minimum(MAINS_RISE * self._first_mains, GROSS_MAINS)
        badness = np.array(
            [
                one.badness_without_mains if calm else one.badness
                for one, calm in zip(qualities, steady, strict=True)
            ]
        )
        return badness > np.where(self._bad, RECOVERED, 0.5)

    def _tell(self, qualities: Sequence[ChannelQuality], now: float) -> None:
        due = self._untold & (now > self._told + REPEAT)
        rows = [row for row in np.flatnonzero(due) if qualities[row].problem]
        if rows and now > self._told.max() + SPACING:
            self._told[rows], self._untold[rows] = now, False
            self._warn(" ".join(complaints({self._names[row]: qualities[row] for row in rows})))
