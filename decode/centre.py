"""Following drift without labels, by whitening each window with the recent mean covariance.

This is the re-centring of Zanini et al. (2018), made causal.
"""

from collections import deque
from collections.abc import Mapping
from statistics import median
from typing import Any

import numpy as np

from .bank import LOUD, covariances, mean_variance, whitening, with_ridge
from .windows import STEP

MEMORY = (20.0, 90.0)  # seconds: what the calibration's mean counts for, and the most that is remembered
RECENT = 10.0  # seconds over which the signal's level is judged
PART = round(2.0 / STEP)  # windows; a class is held if it leads in each of several such parts in a row
HELD_FREELY, HELD_ON_CUE = 5, 10  # parts; cues alternate, so there a long lead is more likely to be drift
STUCK = round(20.0 / STEP)  # windows; a switch that is seldom idle for so long has drifted
BATCH = 5  # windows between updates
LARGE = 32  # channels, beyond which an update is costly, and so is made half as often


def power(window: np.ndarray) -> float:
    return float(np.vdot(window, window)) / window.size


class Centre:
    """The running mean of each band's covariance.

    A plain mean would move to a class that is held for long, and so erase it. While one class keeps the
    lead, windows are therefore added without that class's own mark, as measured in the calibration.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._mean = np.array(settings["mean"])
        self._unmark = np.array(settings["unmark"])  # for each class, in whitened space
        self._whitener = whitening(self._mean)
        self._seconds, self._batch_size = 0.0, BATCH * (2 if self._mean.shape[-1] > LARGE else 1)
        self._batch: list[np.ndarray] = []
        self._levels: deque[float] = deque(maxlen=round(RECENT / STEP))
        self._scores: deque[np.ndarray] = deque(maxlen=HELD_ON_CUE * PART)
        self._idle: deque[bool] = deque([True] * STUCK, STUCK)

    def whiten(self, window: np.ndarray) -> np.ndarray:
        """The window as the classifier should see it. A lasting jump in gain is undone at once."""
        white = self._whitener @ window
        self._levels.append(max(power(white), 1e-100))
        level = median(self._levels)
        if 1 / LOUD**2 < level < LOUD:
            return white
        self._mean, self._whitener = self._mean * level, self._whitener / level**0.5
        self._levels = deque((each / level for each in self._levels), self._levels.maxlen)
        return white / level**0.5

    def follow(self, white: np.ndarray, scores: np.ndarray, *, self_paced: bool) -> None:
        """Take a whitened window, and its score for each class."""
        self._scores.append(scores)
        self._batch.append(white)
        if len(self._batch) == self._batch_size:
            self._update(self._held(HELD_FREELY if self_paced else HELD_ON_CUE))

    def follow_idle(self, white: np.ndarray, idle: bool) -> None:
        """For a switch, whose centre is no-control alone: efforts may come often, or not for an hour."""
        self._idle.append(idle)
        if idle or sum(self._idle) < STUCK / 5:
            self._batch.append(white)
        if len(self._batch) == self._batch_size:
            self._update(None)

    def _update(self, held: int | None) -> None:
        recent, self._batch = covariances(np.array(self._batch)), []
        recent = np.mean(recent / np.maximum(mean_variance(recent) / LOUD, 1), axis=0)
        colour = with_ridge(self._mean) @ self._whitener  # the inverse of the whitener
        if held is not None:
            colour = colour @ self._unmark[held]
        self._seconds += self._batch_size * STEP
        gain = self._batch_size * STEP / min(MEMORY[0] + self._seconds, MEMORY[1])
        self._mean = self._mean + (colour @ recent @ colour.mT - self._mean) * gain
        self._whitener = whitening(self._mean)

    def _held(self, parts: int) -> int | None:
        if len(self._scores) < parts * PART:
            return None
        leaders = np.array(self._scores)[-parts * PART :].reshape(parts, PART, -1).sum(axis=1).argmax(axis=1)
        return int(leaders[0]) if np.all(leaders == leaders[0]) else None
