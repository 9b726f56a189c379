"""Following drift without labels, by whitening each window with the recent mean covariance.

This is the re-centring of Zanini et al. (2018), made causal.
"""

from collections import deque
from collections.abc import Mapping
from statistics import median
from typing import Any

import numpy as np

from .bank import LOUD, covariances, mean_variance, whitening
from .windows import STEP

TRUST = 10.0  # the calibration's mean counts as this many seconds of a new run
MEMORY = 90.0  # seconds
RECENT = 10.0  # seconds over which the signal's level, and a held class, are judged
HELD = 0.8  # the share of those in which a class must lead to count as held
BATCH = 5  # windows between updates


class Centre:
    """The running mean of each band's covariance.

    A plain mean would move to a class that is held for long, and so erase it. While one class keeps the
    lead, windows are therefore added without that class's own mark, as measured in the calibration.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._mean = np.array(settings["mean"])
        self._unmark = np.array(settings["unmark"])  # for each class, in whitened space
        self._whitener = whitening(self._mean)
        self._seconds = TRUST
        self._batch: list[np.ndarray] = []
        self._levels: deque[float] = deque(maxlen=round(RECENT / STEP))
        self._leaders: deque[int] = deque(maxlen=round(RECENT / STEP))

    def whiten(self, window: np.ndarray) -> np.ndarray:
        """The window as the classifier should see it. A lasting jump in gain is undone at once."""
        white = self._whitener @ window
        self._levels.append(max(float(np.mean(white**2)), 1e-100))
        level = median(self._levels)
        if 1 / LOUD**2 < level < LOUD:
            return white
        self._mean, self._whitener = self._mean * level, self._whitener / level**0.5
        self._levels = deque((each / level for each in self._levels), self._levels.maxlen)
        return white / level**0.5

    def follow(self, white: np.ndarray, leader: int) -> None:
        """Take a whitened window, and the index of the class that leads at that time."""
        self._leaders.append(leader)
        self._batch.append(white)
        if len(self._batch) < BATCH:
            return
        recent, self._batch = covariances(np.array(self._batch)), []
        recent = np.mean(recent / np.maximum(mean_variance(recent) / LOUD, 1), axis=0)
        colour = np.linalg.inv(self._whitener)
        votes = np.bincount(self._leaders)
        if votes.max() >= HELD * max(len(self._leaders), RECENT / STEP / 2):
            colour = colour @ self._unmark[votes.argmax()]
        self._seconds = min(self._seconds + BATCH * STEP, MEMORY)
        self._mean = self._mean + (colour @ recent @ colour.mT - self._mean) * BATCH * STEP / self._seconds
        self._whitener = whitening(self._mean)
