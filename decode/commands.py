"""From a classifier's scores to probabilities, and from those to self-paced commands."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..protocols.events import IDLE
from .estimator import Decoder
from .windows import STEP

SMOOTHING = 3  # windows whose scores are averaged
DEBOUNCE = 3  # windows in a row for which a class must pass the threshold
REPEAT = round(1.0 / STEP)  # windows until a held class fires again


def class_scores(estimator: Decoder, windows: np.ndarray) -> np.ndarray:
    """(n_windows, n_classes) scores that add up over windows, like log probabilities."""
    if predict_proba := getattr(estimator, "predict_proba", None):
        return np.log(np.maximum(predict_proba(windows), 1e-6))
    scores = estimator.decision_function(windows)
    return np.stack([-scores, scores], axis=1) / 2 if scores.ndim == 1 else scores


def probabilities(scores: np.ndarray, sharpness: float) -> np.ndarray:
    odds = np.exp(sharpness * (scores - scores.max(axis=-1, keepdims=True)))
    return odds / odds.sum(axis=-1, keepdims=True)


class Trigger:
    """Fires a class that stays above the threshold, and again every second while it does."""

    def __init__(self, classes: Sequence[str], threshold: float) -> None:
        self._classes, self._threshold = classes, threshold
        self._leader: str | None = None
        self._streak = 0
        self._since_fired = dict.fromkeys(classes, REPEAT)

    def step(self, shares: np.ndarray | None) -> str | None:
        """The command at the next window. `shares` is None if that window cannot be trusted."""
        sure = shares is not None and shares.max() >= self._threshold
        leader = self._classes[int(shares.argmax())] if sure and shares is not None else None
        self._leader, self._streak = leader, self._streak + 1 if leader == self._leader else 1
        self._since_fired = {label: count + 1 for label, count in self._since_fired.items()}
        if leader is None or leader == IDLE or self._streak < DEBOUNCE or self._since_fired[leader] < REPEAT:
            return None
        self._since_fired[leader] = 0
        return leader


class Repeater:
    """Smooths scores into probabilities for a `Trigger`."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._trigger = Trigger(settings["classes"], settings["threshold"])
        self._sharpness = settings["sharpness"]
        self._latest: deque[np.ndarray] = deque(maxlen=SMOOTHING)

    def step(self, scores: np.ndarray | None) -> tuple[np.ndarray | None, str | None]:
        """The classes' shares and the command at the next window, whose scores are None if it is spoilt."""
        if scores is None:
            self._latest.clear()
            return None, self._trigger.step(None)
        self._latest.append(scores)
        shares = probabilities(np.mean(self._latest, axis=0), self._sharpness)
        return shares, self._trigger.step(shares)
